#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /** Where a face with a Spring meets an opening: an edge, or in 2D a vertex.
   */
  struct RimFriction
  {
    std::vector<GlobalIndex> nodes;

    /** The integrals along it of the Spring times two nodes' functions. */
    std::vector<double> matrix;
  };

  /** Collective. Those of the owned cells, round the opening that has these
   * owned @p nodes, against a flow in one @p direction. */
  std::vector<RimFriction>
  wall_friction(const Problem                   &problem,
                const std::vector<unsigned int> &nodes,
                const Point                     &direction);
} // namespace Lamella::internal
