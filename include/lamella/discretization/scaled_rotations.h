#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /**
   * Collective. A Displacement that is multiplied by t takes its faces along
   * straight lines. If it is a rotation, they shrink on the way. This adds a
   * note for that, and throws an InputError if they would shrink to nothing.
   */
  void
  check_scaled_rotations(Problem &problem, const ProblemParameters &parameters);
} // namespace Lamella::internal
