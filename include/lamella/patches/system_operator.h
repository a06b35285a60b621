#pragma once

#include <lamella/patches/cell_product.h>

namespace Lamella::internal
{
  /**
   * The matrix K of a CellSystem, applied cell by cell. The system must have
   * its whole halo already. Vectors follow its Layout; their ghosts are work
   * space.
   */
  class SystemOperator
  {
  public:
    /** Collective. */
    explicit SystemOperator(const CellSystem &system);

    /** y = K x. */
    void
    apply(double *y, double *x) const;

    /** Likewise, but y is not zero on the fixed rows. */
    void
    apply_on_all_rows(double *y, double *x) const;

    /** r = b - K x. */
    void
    residual(double *r, const double *b, double *x) const;


  private:
    void
                      add(double *y, const double *x, double factor) const;
    const CellSystem &system;
    CellProduct       cells;
  };
} // namespace Lamella::internal
