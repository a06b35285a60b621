#pragma once

#include <lamella/nonlinear/tangent_solver.h>

namespace Lamella::internal
{
  /**
   * Collective. A displacement that the supports and the volume allow, and
   * along which the tangent's energy falls, if a few steps of Lanczos's method
   * on its inverse find one. They see the softest modes first.
   */
  std::optional<std::vector<double>>
  find_unstable_mode(const Linearization &tangent, TangentSolver &solver);
} // namespace Lamella::internal
