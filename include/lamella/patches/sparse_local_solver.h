#pragma once

#include <lamella/linear_algebra/sparse_cholesky.h>
#include <lamella/patches/condensed_cell.h>
#include <lamella/patches/local_problem.h>

namespace Lamella::internal
{
  /**
   * The solver of a large local problem. The pressure is eliminated cell by
   * cell, which leaves A + B^T C^-1 B for a Cholesky factorization. So are the
   * nodes inside a spectral element.
   *
   * Where C is zero or nearly so, it is raised to 1e-8 of the Schur complement
   * first, and a step of iterative refinement removes the difference.
   */
  class SparseLocalSolver
  {
  public:
    /**
     * The system, the cells and the pattern must outlive the solver. With a
     * factor in single precision, it raises C to 1e-5 and does not refine.
     */
    SparseLocalSolver(LocalProblem    local_problem,
                      CondensedCells &cells,
                      FactorStorage storage = FactorStorage::for_many_columns);

    /** Whether a factor in double precision would be that of another matrix. */
    static bool
    would_raise_c(const LocalProblem &problem);

    /** Solve for each column, in place. */
    void
    solve(DenseMatrix &X) const;

  private:
    OrderedMatrix
    condense(CondensedCells &cells, double least_mass);
    void
    solve_condensed(DenseMatrix &X) const;
    void
    solve_constrained(DenseMatrix &X) const;

    LocalProblem problem;

    /** The cells that have unknowns eliminated. */
    std::vector<std::pair<unsigned int,
                          std::shared_ptr<const CondensedCell::Elimination>>>
      eliminations;

    bool needs_refinement = false;

    std::unique_ptr<SparseCholesky> factor;

    /** K^-1 m / (m . K^-1 m) for the mean constraint m. */
    DenseMatrix response;
  };
} // namespace Lamella::internal
