#pragma once

#include <lamella/solver/scaled_system.h>
#include <lamella/solver/solve.h>

namespace Lamella::internal
{
  /**
   * Collective. An answer that @p x, with the scaled residual @p r, may have
   * less accurately than the tolerance promises.
   *
   * A residual that is small beside the load is not enough. A displacement that
   * is given to a stiff part, or a weight that the pressure bears alone, makes
   * the load far larger than the forces that matter.
   */
  std::optional<Doubt>
  find_doubt(const ScaledSystem  &scaled,
             const Operator      &preconditioner,
             const RightHandSide &rhs,
             const SplitVector   &x,
             const Vector        &r,
             double               tolerance);
} // namespace Lamella::internal
