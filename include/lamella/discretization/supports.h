#pragma once

#include <lamella/discretization/bodies.h>

namespace Lamella::internal
{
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
  unsupported_motions(const Problem &problem, const Bodies &bodies);
} // namespace Lamella::internal
