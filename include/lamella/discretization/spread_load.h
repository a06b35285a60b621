#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /** Where the nodes of an owned cell are. */
  using NodePlaces = std::function<std::vector<Point>(unsigned int cell)>;

  /** Collective. The traction that has the Force and Moment of condition @p k,
   * when its faces are at these @p places. */
  RigidMotion
  spread_load(const Problem &problem, unsigned int k, const NodePlaces &places);
} // namespace Lamella::internal
