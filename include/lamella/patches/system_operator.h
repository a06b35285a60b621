#pragma once

#include <lamella/patches/panel_operator.h>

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

    /** r = b - K x. */
    void
    residual(double *r, const double *b, double *x) const;

    /** residual() with sums in extended precision; several times slower. */
    void
    accurate_residual(double *r, const double *b, double *x) const;

  private:
    void
    add(double *y, const double *x, double factor) const;
    void
    finish(double *y) const;

    const CellSystem              &system;
    Topology::Pin                  pin = system.pin();
    BlockOperator                  cells;
    std::unique_ptr<PanelOperator> panels;
  };
} // namespace Lamella::internal
