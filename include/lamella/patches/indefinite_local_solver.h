#pragma once

#include <lamella/linear_algebra/tiled_factor.h>
#include <lamella/patches/local_problem.h>

namespace Lamella::internal
{
  /**
   * The solver of a large local problem in which some pressures do almost no
   * work, as in a very thin layer of fluid. SparseLocalSolver would change C by
   * more than that. This one factorizes the saddle point matrix as it is.
   *
   * It needs no pivoting, since each pressure waits for displacements that
   * control it: one of a cell's for all of the cell's, and the others for those
   * inside the cell.
   */
  class IndefiniteLocalSolver
  {
  public:
    explicit IndefiniteLocalSolver(const LocalProblem &problem);

    /** Solve for each column, in place. */
    void
    solve(DenseMatrix &X) const;

  private:
    /** For each unknown, and then for any mean constraint, its place in the
     * order of elimination. */
    std::vector<unsigned int> turns;

    TiledFactor factor;
  };
} // namespace Lamella::internal
