#pragma once

#include <lamella/base/span.h>
#include <lamella/linear_algebra/dense_matrix.h>

#include <functional>

namespace Lamella::internal
{
  struct CellSystem;

  /**
   * Stands in for the cell matrices that a CellSystem does not store. Its
   * functions are called on threads.
   */
  class CellOperator
  {
  public:
    virtual ~CellOperator() = default;

    /** Compute CellMatrix::entries for a cell. */
    virtual void
    entries(const CellSystem &system,
            unsigned int      cell,
            DenseMatrix      &K) const = 0;

    /** `target += factor * K source`, where K is the sum over some cells. */
    using Product =
      std::function<void(double *target, const double *source, double factor)>;

    /** That for at most a panel of cells. It lasts while no cell is added to
     * the system. */
    virtual Product
    product(const CellSystem &system, Span<unsigned int> cells) const = 0;
  };
} // namespace Lamella::internal
