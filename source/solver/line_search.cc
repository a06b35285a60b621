#include <lamella/solver/line_search.h>

#include <algorithm>
#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** If a shorter step is needed, a smaller load step is the better cure. */
    constexpr double shortest_backtrack = 0.2;

    /** The part of the first work that may be left; more exact searches save no
     * Newton steps. */
    constexpr double work_tolerance = 0.15;

    constexpr unsigned int most_trials = 12;

    /** The work of the residual along the step's displacements. */
    double
    work(const Equations           &equations,
         const Trial               &trial,
         const std::vector<double> &step)
    {
      if (!trial.residual.is_valid())
        return -HUGE_VAL;
      std::vector<double> forces = trial.residual.forces;
      equations.unknowns.for_pressures(
        [&](const std::size_t i) { forces[i] = 0; });
      return equations.problem.communicator().sum(
        std::inner_product(step.begin(), step.end(), forces.begin(), 0.));
    }
  } // namespace


  Trial
  trial_at(const Equations           &equations,
           const Iterate             &x,
           const std::vector<double> &step,
           const double               length,
           const double               pressure_length)
  {
    Trial trial{
      length, equations.advanced(x, step, length, pressure_length), {}};
    trial.residual = equations.evaluate(trial.x);
    return trial;
  }


  Trial
  backtrack(const Equations           &equations,
            const Iterate             &x,
            const std::vector<double> &step,
            const double               limit)
  {
    for (double length = 1;; length /= 2)
      if (Trial trial = trial_at(equations, x, step, length, length);
          (trial.residual.is_valid() && trial.residual.norm <= limit) ||
          length / 2 < shortest_backtrack)
        return trial;
  }


  // The pressure takes its whole step, since the work must be that of a
  // constrained minimum. For a power law, the logarithm of the work that is
  // used up is then linear in that of the length, so secants are taken there.
  Trial
  minimize_along(const Equations           &equations,
                 const Iterate             &x,
                 const std::vector<double> &step,
                 const double               good_enough,
                 const double               longest)
  {
    Trial trial = trial_at(equations, x, step, 1, 1);
    if (trial.residual.is_valid() &&
        trial.residual.norm <= std::max(good_enough, trial.residual.rounding))
      return trial;
    const double first =
      work(equations, trial_at(equations, x, step, 0, 1), step);
    if (!(first > 0))
      return trial.residual.is_valid() ?
               trial :
               backtrack(equations, x, step, HUGE_VAL);

    double low = -HUGE_VAL, high = std::log(longest), last_position = 0,
           last_value = 0;
    for (unsigned int n = 0; n < most_trials; ++n)
      {
        const double used     = 1 - work(equations, trial, step) / first,
                     position = std::log(trial.length);
        if (std::abs(used - 1) < work_tolerance ||
            (used < 1 && position > high - 1e-3))
          break;
        (used < 1 ? low : high) = position;

        const double value = std::log(used),
                     slope = n == 0 ? 1 :
                                      (value - last_value) /
                                        (position - last_position);
        double next = std::min(position - value / slope, std::log(longest));
        if (!(slope > 0 && std::isfinite(next) && next > low &&
              (next < high || high == std::log(longest))))
          next = std::isfinite(low) ?
                   std::min((low + high) / 2, low + 2 * (n + 1)) :
                   high - (n + 1);
        last_position = position;
        last_value    = value;
        trial         = trial_at(equations, x, step, std::exp(next), 1);
      }
    return trial.residual.is_valid() ? trial :
                                       backtrack(equations, x, step, HUGE_VAL);
  }
} // namespace Lamella::internal
