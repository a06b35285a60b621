#pragma once

#include <lamella/solver/linear_problem.h>

namespace Lamella::internal
{
  /**
   * Collective. An answer that the iterate, with the scaled residual @p r, may
   * have less accurately than the tolerance promises.
   *
   * A residual that is small beside the load is not enough. A displacement that
   * is given to a stiff part, or a weight that the pressure bears alone, makes
   * the load far larger than the forces that matter.
   */
  std::optional<Doubt>
  find_doubt(const LinearProblem   &linear,
             const KrylovOperators &operators,
             const Vector          &r,
             double                 tolerance);
} // namespace Lamella::internal
