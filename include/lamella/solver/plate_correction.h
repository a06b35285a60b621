#pragma once

#include <lamella/discretization/right_hand_side.h>
#include <lamella/solver/scaled_system.h>

namespace Lamella::internal
{
  /**
   * Collective. A preconditioner for a problem with rigid plates, from one,
   * @p M, that holds them still: M + E (E^T A E)^-1 E^T. The columns of E are
   * the body's responses to the plates' motions, and each costs a rough solve.
   * Where a plate closes a cavity, the constant pressure is one more.
   */
  Operator
  with_plates(const ScaledSystem  &scaled,
              const Operator      &M,
              const RightHandSide &rhs);

  /** Likewise for any scaled matrix @p A that has rows for the plates. */
  Operator
  with_plates(const ScaledSystem                    &scaled,
              const Operator                        &M,
              const Operator                        &A,
              const Problem                         &problem,
              const std::vector<PlateMotions::Mode> &modes,
              const ClosedCavities                  &cavities);
} // namespace Lamella::internal
