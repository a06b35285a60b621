#pragma once

#include <lamella/discretization/right_hand_side.h>
#include <lamella/solver/krylov.h>
#include <lamella/solver/solve.h>

namespace Lamella::internal
{
  struct IterationControl
  {
    bool         use_cg             = false;
    double       tolerance          = 0;
    unsigned int maximum_iterations = 0;

    /** Whether the answers must be accurate too, not just the residual small.
     */
    bool check_answers = false;

    /** If set, give up when the rate promises more steps than these. */
    std::optional<unsigned int> patience = std::nullopt;

    Progress progress = nullptr;
  };

  /**
   * Collective. Improve @p x by runs of the Krylov method, until a residual
   * that is recomputed from it meets the tolerance, and the answers are as
   * accurate as that promises. It adds its steps to @p convergence, so another
   * preconditioner can go on where one has stopped.
   *
   * In a stiff or slender body, merely rounding x leaves a residual above the
   * tolerance. From then on, x and its residuals are extended.
   */
  void
  iterate(const ScaledSystem     &system,
          const Operator         &preconditioner,
          const RightHandSide    &rhs,
          const IterationControl &control,
          SplitVector            &x,
          Convergence            &convergence);
} // namespace Lamella::internal
