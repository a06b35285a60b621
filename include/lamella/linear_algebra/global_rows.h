#pragma once

#include <lamella/base/layout.h>

namespace Lamella::internal
{
  /** An entry in a row of a matrix that is spread over the ranks. */
  struct Term
  {
    GlobalIndex column = 0;
    double      value  = 0;
  };

  /** A rank's rows. Terms stay in the order in which they arise, so equal parts
   * of a mesh have equal rows however they are numbered. */
  using GlobalRows = Lists<Term>;


  /** Looks up rows by their global index, also some of other ranks. */
  class RowTable
  {
  public:
    /** Collective. The @p owned rows must outlive this object. */
    RowTable(const Layout            &layout,
             const GlobalRows        &owned,
             std::vector<GlobalIndex> wanted);

    Span<Term>
    operator[](const GlobalIndex row) const
    {
      return row - first < owned.size() ? owned[row - first] :
                                          fetched[places.at(row)];
    }

  private:
    const GlobalRows                            &owned;
    GlobalIndex                                  first;
    GlobalRows                                   fetched;
    std::unordered_map<GlobalIndex, std::size_t> places;
  };


  /** Collective. A B, where the rows of B are those of a layout. Entries that
   * are only rounding errors are dropped. */
  GlobalRows
  multiply(const GlobalRows &A, const Layout &layout, const GlobalRows &B);

  /** Collective. Given a row for each local index, of which all copies but one
   * are empty, the rows that this rank owns. */
  GlobalRows
  collect_at_owners(const Layout &layout, const GlobalRows &local);
} // namespace Lamella::internal
