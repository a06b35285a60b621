#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /**
   * Collective. Add to the problem's notes what it assumes of its materials:
   * the defaults in cells that may have been forgotten, and one value in a cell
   * where the user's varies much.
   */
  void
  note_assumed_materials(Problem &problem, const ProblemParameters &parameters);
} // namespace Lamella::internal
