#pragma once

#include <lamella/discretization/solution.h>

namespace Lamella::internal
{
  /** The totals over a group of the mesh, or at a section "Point". */
  struct BoundaryResult
  {
    std::string name;

    /** What the supports and springs exert on the body. */
    Point reaction;

    /** What the given loads exert on it. */
    Point applied;

    double area = 0;

    /** The integral of the outward normal displacement. */
    double flux = 0;

    /** That of the reaction, about the origin. */
    Point moment;
  };

  /**
   * Collective. Share the @p reactions at the fixed unknowns among the groups.
   * Where supports meet at a node, each takes what the stress on its face
   * explains, and they share the rest by area.
   */
  std::vector<BoundaryResult>
  boundary_results(const Solution            &solution,
                   const std::vector<double> &reactions);
} // namespace Lamella::internal
