#pragma once

#include <lamella/solver/equations.h>

namespace Lamella::internal
{
  /**
   * Collective. A place where the floor of the strain rate changes the answer,
   * if there is one: it sets the viscosity, although the stress is large and
   * the fluid would flow under it. A fluid below its yield stress would not.
   */
  std::optional<Point>
  where_rate_floor_matters(const Equations &equations, const Iterate &x);
} // namespace Lamella::internal
