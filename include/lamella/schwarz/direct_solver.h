#pragma once

#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /**
   * A sparse factorization of a whole level. If a constant pressure is free,
   * the solution of a compatible system has an arbitrary one.
   */
  class DirectSolver
  {
  public:
    /**
     * Collective; it may add cells to the halo. A serial or small system goes
     * to one rank, as a single patch, and any other to MUMPS on all. A level of
     * parts may get a factor in single precision.
     */
    static std::unique_ptr<DirectSolver>
    create(CellSystem &system, bool allow_single = false);

    virtual ~DirectSolver() = default;

    /** Collective. x = K^-1 b. */
    virtual void
    solve(double *x, double *b) const = 0;
  };

  /** Collective. MUMPS's LDL^T with pivoting, which also bears a redundant
   * basis. */
  std::unique_ptr<DirectSolver>
  factorize_with_mumps(const CellSystem &system);
} // namespace Lamella::internal
