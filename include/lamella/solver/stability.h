#pragma once

#include <lamella/solver/linear_solver.h>
#include <lamella/solver/linearization.h>

namespace Lamella::internal
{
  struct Stability
  {
    /** If a solve has failed, the end of a sentence that says how. */
    std::string failure;

    std::optional<std::vector<double>> unstable_mode;
  };

  /**
   * Collective. The unstable mode is a displacement that the supports and the
   * volume allow, and along which the tangent's energy falls, if a few steps of
   * Lanczos's method on its inverse find one. They see the softest modes first.
   */
  Stability
  test_stability(Linearization &tangent, LinearSolver &solver);
} // namespace Lamella::internal
