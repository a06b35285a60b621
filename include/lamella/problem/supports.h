#pragma once

#include <lamella/problem/problem.h>

namespace Lamella::internal
{
  /**
   * The parts of the coarse mesh whose cells are joined by faces, also
   * periodic ones. With
   * @p walls_divide, not by those whose displacement is given.
   */
  std::vector<unsigned int>
  connected_bodies(const Problem &problem, bool walls_divide);


  struct UnsupportedMotion
  {
    RigidMotion field;

    /** Such as "translate along (0, 1)". */
    std::string name;

    /** The share of the motion that is normal to the Slip walls. */
    double leak = 0;
  };

  /**
   * Collective. For each of the @p bodies, a basis of the motions that its
   * supports allow, with translations first. A round Slip wall allows what the
   * smooth wall that it stands for would.
   */
  std::vector<std::vector<UnsupportedMotion>>
  unsupported_motions(const Problem                   &problem,
                      const std::vector<unsigned int> &bodies);
} // namespace Lamella::internal
