#pragma once

#include <lamella/problem/closed_cavities.h>

namespace Lamella::internal
{
  enum class Load
  {
    physical,
    /** Uniform in [0, 1) on the displacement rows. */
    random,
    /** K x for such displacements and zero pressure. */
    random_solution
  };


  /** The system K x = b that is left for the solver. The solution is x +
   * offset. */
  struct RightHandSide
  {
    /** Collective. Random numbers depend on the seed and the node, not on the
     * partition. */
    RightHandSide(const Problem &problem, Load load, unsigned int seed);

    ClosedCavities      cavities;
    std::vector<double> b, offset;
  };
} // namespace Lamella::internal
