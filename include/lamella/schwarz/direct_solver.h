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
     * to CHOLMOD on one rank, and any other to MUMPS on all.
     */
    static std::unique_ptr<DirectSolver>
    create(CellSystem &system);

    virtual ~DirectSolver() = default;

    /** Collective. x = K^-1 b. */
    virtual void
    solve(double *x, double *b) const = 0;
  };

  /**
   * For one rank, and a level with a PartGraph, whose blocks can be eliminated
   * in any order without pivoting. Its solves are several times as quick as
   * MUMPS's. It takes the entries out of the system.
   */
  std::unique_ptr<DirectSolver>
  factorize_blocks(CellSystem &system, bool allow_single);

  /** Collective. MUMPS's LDL^T with pivoting, which also bears a redundant
   * basis. */
  std::unique_ptr<DirectSolver>
  factorize_with_mumps(const CellSystem &system);
} // namespace Lamella::internal
