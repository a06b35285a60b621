#pragma once

#include <lamella/solver/scaled_system.h>

#include <optional>

namespace Lamella::internal
{
  /** One run of a Krylov method from a zero start. */
  struct KrylovRun
  {
    /** The method's own residual norm after each step. */
    std::vector<double> residuals;

    /** For CG, the extreme Ritz values of the preconditioned operator. */
    std::optional<std::pair<double, double>> spectrum;
  };

  /** deal.II's SolverCG, until the residual norm is at most @p target. */
  KrylovRun
  run_cg(const Operator &A,
         const Operator &M,
         Vector         &x,
         const Vector   &b,
         double          target,
         unsigned int    most_steps);

  /** deal.II's SolverGMRES with right preconditioning, so that it sees the true
   * residual. */
  KrylovRun
  run_gmres(const Operator &A,
            const Operator &M,
            Vector         &x,
            const Vector   &b,
            double          target,
            unsigned int    most_steps,
            unsigned int    restart);
} // namespace Lamella::internal
