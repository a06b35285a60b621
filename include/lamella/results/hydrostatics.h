#pragma once

#include <lamella/discretization/solution.h>

namespace Lamella::internal
{
  /**
   * Collective. A warning, if the pressure bears nearly all of the body force
   * but cannot do so exactly. Its error then drives a flow, which may be as
   * large as the true one.
   */
  std::optional<std::string>
  hydrostatic_warning(const Solution &solution);
} // namespace Lamella::internal
