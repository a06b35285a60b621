#pragma once

#include <lamella/solver/parameters.h>
#include <lamella/solver/report.h>

namespace Lamella::internal
{
  /** Whether a solve has stopped for nothing but a tolerance that no method
   * reaches. */
  bool
  is_too_demanding(const Convergence &convergence);

  /** The residual history of a solve that has not converged, and what to try.
   */
  std::string
  explain_failure(const SolverParameters &parameters,
                  const SolveReport      &report);
} // namespace Lamella::internal
