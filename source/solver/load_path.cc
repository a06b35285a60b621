#include <lamella/base/exceptions.h>
#include <lamella/base/parallel.h>
#include <lamella/base/text.h>
#include <lamella/solver/failure.h>
#include <lamella/solver/load_path.h>
#include <lamella/solver/rate_floor.h>

#include <algorithm>
#include <iomanip>
#include <utility>

namespace Lamella::internal
{
  namespace
  {
    /** Loads that use t may come and go, so their path is followed at least
     * this closely. */
    constexpr double largest_step_in_time = 0.1;

    /** The mean strain that an automatic step aims at, and the one at which it
     * is given up unseen. */
    constexpr double usual_strain = 0.4, greatest_strain = 0.55;

    /** The loading ends when steps of this part of the load so far fail, or of
     * the second part of the whole. */
    constexpr double least_relative_step = 1e-3, least_step = 1e-7;

    /** The step changes by these factors after so many Newton steps, and by the
     * last after more. */
    constexpr std::array<double, 9> growth =
      {2, 2, 2, 2, 2, 1.5, 1.2, 0.9, 0.6};

    constexpr double least_growth = 1.2;

    /** A solid that needs more Newton steps is better served by smaller load
     * steps, unless the user has chosen those, or they have not helped. */
    constexpr std::size_t usual_newton_steps = 8, most_newton_steps = 15;

    /** Failures in a row after which the linear solves are suspected. */
    constexpr unsigned int failures_before_care = 2;

    /** The floor of the strain rate is lowered by this factor at a time, until
     * it is at the rounding of the greatest speed. */
    constexpr double floor_reduction = 1e-2, lowest_floor = 1e-16;
  } // namespace


  LoadPath::LoadPath(Solver                 &solver,
                     Loading                &loading,
                     const SolverParameters &parameters,
                     const LoadObserver     &observer,
                     SolveReport            &report,
                     const unsigned int      n_loads)
    : solver(solver)
    , loading(loading)
    , equations(solver.equations)
    , model(equations.problem.model)
    , parameters(parameters)
    , keeps_set_up(n_loads > 1)
    , observer(observer)
    , report(report)
  {
    solver.linear_solver.begin(parameters, n_loads, report, observer.iteration);
    if (solver.linear)
      return;
    x = equations.at_rest();
    given.resize(equations.unknowns.n_owned);
    control.tolerance = parameters.tolerance;
    control.progress  = observer.newton;
    if (loading.parameters.load_steps == 0)
      control.greatest_strain = greatest_strain;
  }


  bool
  LoadPath::has_preload()
  {
    loading.set({0, 1});
    if (equations.largest(equations.problem.given) > 0)
      return true;
    if (const std::vector<double> &load = equations.problem.linear_load.outer;
        solver.linear)
      return equations.problem.communicator().any(std::any_of(
        load.begin(), load.end(), [](const double f) { return f != 0; }));
    const Residual at_rest = equations.evaluate(x);
    return at_rest.norm > at_rest.rounding || !at_rest.is_valid();
  }


  void
  LoadPath::run()
  {
    if (loading.uses_time && has_preload())
      {
        reached.share = 0;
        advance(&LoadLevel::share, 1);
      }
    if (loading.uses_time && loading.parameters.load_steps == 0)
      largest_step = largest_step_in_time;

    const unsigned int n = std::max(loading.parameters.load_steps, 1U);
    step_size = largest_step = std::min(largest_step, 1. / n);
    for (unsigned int k = 1; k <= n; ++k)
      advance(&LoadLevel::t, static_cast<double>(k) / n);
  }


  void
  LoadPath::advance(double LoadLevel::*const member, const double stop)
  {
    while (reached.*member < stop)
      {
        const double rest = stop - reached.*member,
                     n    = std::ceil(rest / step_size - 1e-6),
                     size = rest / std::max(n, 1.);
        LoadLevel level   = reached;

        // Three tenths are then 0.3 in the results.
        constexpr double digits = 1e14;
        level.*member =
          n > 1 ? std::round((level.*member + size) * digits) / digits : stop;
        if (observer.begin)
          observer.begin(level);
        loading.set(level);
        solver.linear ? solve_linear(level) :
                        solve_nonlinear(level, size, reached.*member);
      }
  }


  void
  LoadPath::solve_linear(const LoadLevel &level)
  {
    LinearProblem &linear = *solver.linear;
    linear.pose(parameters.load, parameters.seed);
    const Convergence &convergence = report.convergence =
      solver.linear_solver.solve({parameters.tolerance});
    if (!convergence.converged)
      throw RunError(loading.when() + explain_failure(parameters, report) +
                     solver.linear_solver.lack_of_memory);
    solver.linear_solver.accept();
    if (level.t == 1 && !keeps_set_up)
      solver.linear_solver.release();

    linear.set_pressure_level();
    std::vector<double> change = std::exchange(x.values, linear.solution());
    change.resize(x.values.size());
    reached = level;

    NewtonStep step{convergence.residual,
                    0,
                    1,
                    convergence.iterations,
                    false,
                    convergence.has_set_up};
    add_scaled(change.data(), -1, x.values);
    const double largest = equations.largest(x.values);
    step.correction = largest == 0 ? 0 : equations.largest(change) / largest;
    if (observer.newton)
      observer.newton(1, step);
    publish({level.t, {step}},
            linear.is_physical ? linear.reactions() : std::vector<double>());
  }


  void
  LoadPath::solve_nonlinear(const LoadLevel &level,
                            const double     size,
                            const double     so_far)
  {
    std::vector<double> change = equations.problem.given;
    add_scaled(change.data(), -1, given);
    for (const MovingPlate &plate : x.plates)
      if (equations.is_finite_strain)
        plate.keep_translation(change.data());

    control.is_last_step = level.t == 1;
    control.is_careful   = failures >= failures_before_care;
    control.most_steps_of_solid =
      control.is_careful || loading.parameters.load_steps > 0 ||
          control.tolerance < SolverParameters().tolerance ?
        most_newton_steps :
        usual_newton_steps;
    const Newton newton(
      *solver.tangent, solver.linear_solver, control, x, change);
    if (newton.ending != Newton::Ending::converged)
      return cut(newton, size, so_far);

    solver.linear_solver.accept();
    control.softness     = newton.softness;
    const Iterate before = std::exchange(x, newton.last.x);
    residual             = newton.last.residual;
    check_folds(before, std::exchange(reached, level).t);
    given     = equations.problem.given;
    step_size = std::min(next_size(newton, size), largest_step);
    failures  = 0;

    LoadStep step{reached.t, newton.steps};
    lower_rate_floor(step);
    report.convergence.iterations = step.iterations();
    report.convergence.residual   = step.newton.back().residual;
    report.convergence.history    = newton.history;
    if (reached.share < 1)
      return;

    if (equations.is_finite_strain)
      check_balance();
    if (equations.is_finite_strain && reached.t == 1)
      check_stability();
    if (reached.t == 1)
      solver.linear_solver.release();
    publish(step, equations.reactions(residual));
  }


  void
  LoadPath::cut(const Newton &newton, const double size, const double so_far)
  {
    solver.linear_solver.reject();
    if (const double least = std::max(least_relative_step * so_far, least_step);
        size <= least && (control.is_careful || size <= least / 10))
      fail(newton);
    if (observer.cut)
      observer.cut(reason_of(newton));

    double factor = usual_strain / newton.strain;
    if (newton.ending != Newton::Ending::too_large)
      factor = std::min(factor, ++failures > 1 ? 0.25 : 0.5);
    step_size = size * std::min(factor, 1.);
  }


  double
  LoadPath::next_size(const Newton &newton, double size) const
  {
    // A step that was only shortened to end at a stop counts as a little
    // longer. One that follows a failure hardly grows.
    size = failures > 0 ? size * least_growth / growth[0] :
                          std::clamp(step_size, size, least_growth * size);
    if (!equations.is_finite_strain)
      return size * growth[0];
    const double factor =
      growth[std::min(newton.steps.size(), growth.size() - 1)];
    if (loading.parameters.load_steps > 0)
      return size * std::max(factor, 1.);
    return size * std::min(factor, usual_strain / newton.strain);
  }


  void
  LoadPath::publish(const LoadStep &step, const std::vector<double> &reactions)
  {
    report.convergence.converged = reached.t == 1;
    if (reached.t == 1)
      report.convergence.ending = Ending::converged;
    if (observer.converged)
      observer.converged({step,
                          equations.solution(x),
                          reactions,
                          solver.linear_solver.subdomains});
  }


  void
  LoadPath::lower_rate_floor(LoadStep &step)
  {
    while (const std::optional<Point> place =
             where_rate_floor_matters(equations, x))
      {
        Iterate start = x;
        start.least_relative_rate *= floor_reduction;
        std::optional<Newton> newton;
        if (start.least_relative_rate > lowest_floor)
          newton.emplace(*solver.tangent,
                         solver.linear_solver,
                         control,
                         start,
                         std::vector<double>(given.size()));
        if (!newton || newton->ending != Newton::Ending::converged)
          {
            solver.linear_solver.reject();
            if (!has_noted_floor)
              report.notes.push_back(
                concat("The strain_rate counts as at least ",
                       std::setprecision(3),
                       equations.least_rate(x),
                       ", which is ",
                       x.least_relative_rate,
                       " of the greatest speed over the body's size. Near ",
                       to_text(*place, model.dimension(), 4),
                       " the stress is large and the rate is not far above "
                       "that floor, so the flow there may be far too fast. "
                       "Narrow the range of the Viscosity, or solve for the "
                       "slow part alone."));
            has_noted_floor = true;
            return;
          }

        solver.linear_solver.accept();
        x        = newton->last.x;
        residual = newton->last.residual;
        step.newton.insert(
          step.newton.end(), newton->steps.begin(), newton->steps.end());
      }
  }
} // namespace Lamella::internal
