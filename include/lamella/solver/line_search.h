#pragma once

#include <lamella/solver/equations.h>

// All of these are collective.
namespace Lamella::internal
{
  /** Where some length of a step leads. */
  struct Trial
  {
    double   length = 1;
    Iterate  x;
    Residual residual;
  };

  /** See Equations::advanced(). */
  Trial
  trial_at(const Equations           &equations,
           const Iterate             &x,
           const std::vector<double> &step,
           double                     length,
           double                     pressure_length);

  /** Halve a step a few times, while it inverts a cell or leaves a residual
   * above @p limit. */
  Trial
  backtrack(const Equations           &equations,
            const Iterate             &x,
            const std::vector<double> &step,
            double                     limit);

  /**
   * For a flow: look for the length, up to @p longest, at which the residual
   * does no work along the step. That minimizes the dissipation less the power
   * of the loads. A residual below @p good_enough spares the search.
   */
  Trial
  minimize_along(const Equations           &equations,
                 const Iterate             &x,
                 const std::vector<double> &step,
                 double                     good_enough,
                 double                     longest);
} // namespace Lamella::internal
