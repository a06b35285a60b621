#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /** Where the nodes of an owned cell are. */
  using NodePlaces = std::function<std::vector<Point>(unsigned int cell)>;

  /** Collective. The traction on the faces of section @p k that has this force,
   * and this moment about their centre. They are at rest unless there are @p
   * places. */
  RigidMotion
  spread_load(const Problem    &problem,
              unsigned int      k,
              const Point      &force,
              const Point      &moment,
              const NodePlaces &places = nullptr);
} // namespace Lamella::internal
