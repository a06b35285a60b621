#pragma once

#include <lamella/linear_algebra/sparse_columns.h>
#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /** The sum of P^T K P over the children of a coarse cell, relative to the
   * first one's scale and pressure unit. */
  class GalerkinSum
  {
  public:
    GalerkinSum(const CellSystem              &fine,
                Span<unsigned int>             children,
                std::shared_ptr<const Element> element);

    /** It converts the pressures of @p P to the child's unit. Returns K P,
     * which is valid until this thread's next call. */
    const DenseMatrix &
    add(unsigned int child, SparseColumns &P);

    CellMatrix matrix;

  private:
    const CellSystem  &fine;
    Span<unsigned int> children;

    /** The integral of 1 / mu. */
    double total_weight = 0;
  };

  /** The cell that some make up, with the harmonic mean of their moduli and the
   * first one's other values. */
  Cell
  parent_cell(const CellSystem &fine, Span<unsigned int> children);

  /** Whether a parent's constant pressure does no work, as in a user's matrix
   * on one closed cell. It would be divided by rounding errors. */
  bool
  has_idle_constant(const CellMatrix &parent, const CellMatrix &child);

  /** Leave the constant pressure coupled to nothing. */
  void
  remove_constant(CellMatrix &K);
} // namespace Lamella::internal
