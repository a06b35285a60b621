#pragma once

#include <lamella/discretization/freedoms.h>
#include <lamella/solver/scaled_system.h>

namespace Lamella::internal
{
  /** Collective. A preconditioner for a matrix @p A with rigid plates, from
   * one, @p M, that holds them still: M + E (E^T A E)^-1 E^T. The columns of E
   * are the body's responses to the plates' motions, and each costs a rough
   * solve. Where a plate closes a cavity, the constant pressure is one more. */
  Operator
  with_plates(const ScaledSystem     &scaled,
              const Operator         &M,
              const Operator         &A,
              const Freedoms         &freedoms,
              const Freedoms::Plates &plates);
} // namespace Lamella::internal
