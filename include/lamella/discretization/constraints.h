#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /**
   * Collective. Turn the boundary conditions into fixed unknowns and plates. A
   * node that slips on an oblique face gets axes along it.
   */
  void
  constrain(Problem &problem);

  /** Collective. Set Problem::given for the model's present loads. Returns
   * notes on them. */
  std::vector<std::string>
  give_values(Problem &problem);

  /** The node of an owned cell that stands at a point, if there is one that
   * does not hang. */
  std::optional<unsigned int>
  node_at(const Problem &problem, unsigned int cell, const Point &x);
} // namespace Lamella::internal
