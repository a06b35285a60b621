#pragma once

#include <lamella/problem/right_hand_side.h>
#include <lamella/solver/krylov.h>
#include <lamella/solver/solve.h>

namespace Lamella::internal
{
  struct IterationControl
  {
    bool         use_cg             = false;
    double       tolerance          = 0;
    unsigned int maximum_iterations = 0;

    /** Whether to go on while the pressure alone bears nearly all of the load.
     */
    bool resolve_flow = false;
  };

  /**
   * Collective. Run the Krylov method until a residual that is recomputed from
   * the solution meets the tolerance. Returns the owned entries of x.
   *
   * In a stiff or slender body, merely rounding x leaves a residual above the
   * tolerance. So from the second run on, the first solution is kept as it is,
   * with its residual computed in extended precision, and the corrections are
   * summed separately.
   */
  std::vector<double>
  iterate(const ScaledSystem     &system,
          const Operator         &preconditioner,
          const RightHandSide    &rhs,
          const IterationControl &control,
          Convergence            &convergence);
} // namespace Lamella::internal
