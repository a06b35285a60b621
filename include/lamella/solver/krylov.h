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

  /** Gets the residuals after each step, and says whether to take another. */
  using StepMonitor = std::function<bool(const std::vector<double> &)>;

  /** deal.II's SolverCG, until the residual norm is at most @p target. */
  KrylovRun
  run_cg(const Operator    &A,
         const Operator    &M,
         Vector            &x,
         const Vector      &b,
         double             target,
         const StepMonitor &monitor);

  /** deal.II's SolverGMRES with right preconditioning, so that it sees the true
   * residual. */
  KrylovRun
  run_gmres(const Operator    &A,
            const Operator    &M,
            Vector            &x,
            const Vector      &b,
            double             target,
            const StepMonitor &monitor,
            unsigned int       restart);
} // namespace Lamella::internal
