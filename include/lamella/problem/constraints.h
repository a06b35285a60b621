#pragma once

#include <lamella/problem/problem.h>

namespace Lamella::internal
{
  /**
   * Collective. Turn the boundary conditions into fixed unknowns and their
   * given values. A node that slips on an oblique face gets axes along it.
   */
  void
  constrain(Problem &problem);

  /** The node of an owned cell that stands at a point, if there is one. */
  std::optional<unsigned int>
  node_at(const Problem &problem, unsigned int cell, const Point &x);

  /** Collective. Throw an InputError if a part of the body can move rigidly. */
  void
  check_supports(const Problem &problem);

  /**
   * The parts of the coarse mesh whose cells are joined by faces. With
   * @p walls_divide, not by those whose displacement is given.
   */
  std::vector<unsigned int>
  connected_bodies(const Model &model, bool walls_divide);
} // namespace Lamella::internal
