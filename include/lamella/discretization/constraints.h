#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /**
   * Collective. Turn the boundary conditions into fixed unknowns and their
   * given values. A node that slips on an oblique face gets axes along it.
   */
  void
  constrain(Problem &problem);

  /** Collective. Problem::given for the model's present loads. */
  std::vector<double>
  given_values(const Problem &problem);

  /** The node of an owned cell that stands at a point, if there is one. */
  std::optional<unsigned int>
  node_at(const Problem &problem, unsigned int cell, const Point &x);
} // namespace Lamella::internal
