#include <lamella/base/text.h>
#include <lamella/discretization/assembly.h>
#include <lamella/discretization/constraints.h>
#include <lamella/discretization/given_fluxes.h>
#include <lamella/solver/applicability.h>
#include <lamella/solver/load_path.h>
#include <lamella/solver/nonlinear_solution.h>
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

    /** A solid that needs more Newton steps is better served by smaller load
     * steps, unless the user has chosen those, or they have not helped. */
    constexpr std::size_t usual_newton_steps = 8, most_newton_steps = 15;

    /** Failures in a row after which the linear solves are suspected. */
    constexpr unsigned int failures_before_care = 2;

    /** The floor of the strain rate is lowered by this factor at a time, until
     * it is at the rounding of the greatest speed. */
    constexpr double floor_reduction = 1e-2, lowest_floor = 1e-16;
  } // namespace


  LoadPath::LoadPath(Model                   &model,
                     const ProblemParameters &parameters,
                     Linearization           &tangent,
                     const SolverParameters  &solver_parameters,
                     const LoadObserver      &observer,
                     SolveReport             &report)
    : x(tangent.equations.at_rest())
    , model(model)
    , parameters(parameters)
    , tangent(tangent)
    , equations(tangent.equations)
    , solver(tangent, solver_parameters, report)
    , observer(observer)
    , report(report)

    , given(equations.problem.system.layout.n_owned())
  {
    control.tolerance = solver_parameters.tolerance;
    control.progress  = observer.newton;
    if (parameters.load_steps == 0)
      control.greatest_strain = greatest_strain;
    for (const std::string &note : changed_fluxes(equations.problem))
      {
        report.notes.push_back(note);
        has_noted_fluxes = true;
      }
  }


  std::vector<double>
  LoadPath::set_loads(const LoadLevel &level)
  {
    equations.problem.communicator().all_or_none(
      [&]() { model.set_loads(parameters, level); });
    equations.problem.given = given_values(equations.problem);
    if (loads_use_time(parameters, model.symbols))
      check_loads();
    assemble_load(equations.problem, LoadUse::nonlinear);
    return equations.problem.given;
  }


  bool
  LoadPath::has_preload()
  {
    if (equations.largest(set_loads({0, 1})) > 0)
      return true;
    const Residual at_rest = equations.evaluate(x);
    return at_rest.norm > at_rest.rounding || !at_rest.is_valid();
  }


  void
  LoadPath::run()
  {
    if (loads_use_time(parameters, model.symbols))
      {
        if (has_preload())
          {
            reached.share = 0;
            advance(&LoadLevel::share, 1);
          }
        if (parameters.load_steps == 0)
          largest_step = largest_step_in_time;
      }

    const unsigned int n = std::max(parameters.load_steps, 1U);
    step_size = largest_step = std::min(largest_step, 1. / n);
    for (unsigned int k = 1; k <= n; ++k)
      advance(&LoadLevel::t, static_cast<double>(k) / n);
    report.convergence.converged = true;
    report.convergence.ending    = Ending::converged;
  }


  void
  LoadPath::advance(double LoadLevel::*const member, const double stop)
  {
    for (unsigned int failures = 0; reached.*member < stop;)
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

        const std::vector<double> next_given = set_loads(level);
        std::vector<double>       change(given.size());
        std::transform(next_given.begin(),
                       next_given.end(),
                       given.begin(),
                       change.begin(),
                       std::minus<>());
        for (const MovingPlate &plate : x.plates)
          if (equations.is_finite_strain)
            plate.keep_translation(change.data());

        control.is_last_step = level.t == 1;
        control.is_careful   = failures >= failures_before_care;
        control.most_steps_of_solid =
          control.is_careful || parameters.load_steps > 0 ||
              control.tolerance < SolverParameters().tolerance ?
            most_newton_steps :
            usual_newton_steps;
        const Newton newton(tangent, solver, control, x, change);
        if (newton.ending == Newton::Ending::converged)
          {
            solver.accept();
            control.softness     = newton.softness;
            const Iterate before = std::exchange(x, newton.last.x);
            residual             = newton.last.residual;
            check_folds(before, std::exchange(reached, level).t);
            given     = next_given;
            step_size = std::min(
              next_size(newton,
                        failures > 0 ?
                          size / growth[0] * 1.2 :
                          std::max(size, std::min(step_size, 1.2 * size))),
              largest_step);
            failures = 0;
            publish(newton);
            continue;
          }

        solver.reject();
        if (const double least =
              std::max(least_relative_step * (reached.*member), least_step);
            size <= least && (control.is_careful || size <= least / 10))
          fail(newton);
        if (observer.cut)
          observer.cut(reason_of(newton));
        const bool is_too_large = newton.ending == Newton::Ending::too_large;
        failures += is_too_large ? 0 : 1;
        step_size = size * std::min(is_too_large ? 1 :
                                    failures > 1 ? 0.25 :
                                                   0.5,
                                    usual_strain / newton.strain);
      }
  }


  double
  LoadPath::next_size(const Newton &newton, const double size) const
  {
    if (!equations.is_finite_strain)
      return size * growth[0];
    const double factor =
      growth[std::min(newton.steps.size(), growth.size() - 1)];
    if (parameters.load_steps > 0)
      return size * std::max(factor, 1.);
    return size * std::min(factor, usual_strain / newton.strain);
  }


  void
  LoadPath::publish(const Newton &newton)
  {
    LoadStep step{reached.t, newton.steps};
    lower_rate_floor(step);
    report.convergence.iterations = step.iterations();
    report.convergence.residual   = step.newton.back().residual;
    report.convergence.history    = newton.history;
    if (reached.share < 1)
      return;
    if (equations.is_finite_strain)
      check_balance(newton);
    if (equations.is_finite_strain && reached.t == 1)
      check_stability();
    if (observer.converged)
      observer.converged(
        step,
        NonlinearSolution(equations, x),
        {{}, equations.reactions(residual), solver.subdomains});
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
          newton.emplace(
            tangent, solver, control, start, std::vector<double>(given.size()));
        if (!newton || newton->ending != Newton::Ending::converged)
          {
            solver.reject();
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
        solver.accept();
        x        = newton->last.x;
        residual = newton->last.residual;
        step.newton.insert(
          step.newton.end(), newton->steps.begin(), newton->steps.end());
      }
  }
} // namespace Lamella::internal
