#pragma once

#include <lamella/base/layout.h>
#include <lamella/base/span.h>

#include <deal.II/base/types.h>

namespace dealii
{
  class IndexSet;
}

// A user's numbering of the unknowns and the rows of a user's matrix, across
// the ranks.
namespace Lamella::internal
{
  using DofIndex = dealii::types::global_dof_index;

  /** The columns and the values of a row. */
  using UserRow = std::vector<std::pair<DofIndex, double>>;

  /** Appends the entries of a row that this rank owns. */
  using RowReader = std::function<void(DofIndex, UserRow &)>;

  /** Which of a DoFHandler's unknowns, of all components, this rank has. */
  class Ownership
  {
  public:
    Ownership() = default;
    explicit Ownership(const dealii::IndexSet &owned);

    DofIndex
    n_dofs() const;

    bool
    is_owned(DofIndex dof) const;

    /**
     * Collective. The owned entries of @p layout are the user's @p owned_dofs.
     * Returns the index in the layout of those of @p wanted that it has on
     * another rank.
     */
    std::map<DofIndex, GlobalIndex>
    find_foreign(const Layout                &layout,
                 const std::vector<DofIndex> &owned_dofs,
                 std::vector<DofIndex>        wanted) const;

  private:
    std::shared_ptr<const dealii::IndexSet> owned;
  };

  /** Collective. The user's index of each local entry of the layout. */
  std::vector<DofIndex>
  local_dofs(const Layout &layout, std::vector<DofIndex> owned_dofs);

  /** Read a row, without its zeros. Throws an InputError for an entry that is
   * not finite. */
  void
  read_nonzeros(const RowReader &read, DofIndex dof, UserRow &row);

  /**
   * Collective. For each owned entry of the layout, and for the ghosts among @p
   * wanted, its row without zeros, by ascending column.
   */
  std::vector<UserRow>
  gather_rows(const Layout                &layout,
              const std::vector<DofIndex> &owned_dofs,
              const RowReader             &read,
              Span<unsigned int>           wanted);

  /** The InputError for an entry outside the cells' couplings. */
  [[noreturn]] void
  refuse_face_terms();
} // namespace Lamella::internal
