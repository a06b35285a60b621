#include <lamella/base/parallel.h>
#include <lamella/discretization/load.h>
#include <lamella/solver/newton.h>

#include <algorithm>

namespace Lamella::internal
{
  namespace
  {
    /** The reductions of the linear solves. The first of a flow is small, since
     * the pressure may bear nearly all of its load. */
    constexpr double loosest_reduction = 1e-2, first_reduction = 1e-3,
                     first_reduction_of_flow = 1e-6, careful_reduction = 1e-8,
                     tightest_reduction = 1e-6;

    /** The part of a correction that the residual of its solve could amount to,
     * if it were all in the softest mode. */
    constexpr double soft_error = 0.3;

    /** The last solve aims this far below the target. One that would end within
     * the second factor of it goes all the way. */
    constexpr double margin = 0.3, near_target = 30;

    /** As in a linear solve, the displacements may be off by this many
     * tolerances. */
    constexpr double displacement_allowance = 100;

    /** Where no forces are left, as in a rigid motion, they count as this part
     * of the first residual. */
    constexpr double least_share = 1e-4;

    /** A solid's corrections must shrink by this factor over a few steps. That
     * also keeps it from snapping through to a far state. */
    constexpr double least_contraction = 0.6;

    /** In a slender body, steps that correct the stretch come between those
     * that correct the shape. */
    constexpr std::size_t contraction_window = 3;

    /** Fibres are slack at rest, so the first tangent may be far off however
     * small the step. Below this strain, corrections need not shrink. */
    constexpr double strain_of_kink = 1e-3;

    /** A yield stress can take many steps, but should halve its residual in
     * every so many. */
    constexpr std::size_t most_steps_of_flow = 200, stagnation_window = 25;

    /** The first step of a flow finds its scale, in any units. Later ones would
     * magnify their solve's error. */
    constexpr double longest_first_step = 1e60, longest_step = 8;

    /** A Newton step that the search has cut to less is followed by Picard's.
     */
    constexpr double poor_length = 0.1;

    Newton::Ending
    fault_of(const Residual &residual)
    {
      return std::isfinite(residual.least_volume_ratio) ?
               Newton::Ending::inverted :
               Newton::Ending::undefined;
    }

    /** Shift the pressures of a step, so that it ends at any Mean pressure. */
    void
    reach_pressure_level(const Equations     &equations,
                         const Iterate       &x,
                         std::vector<double> &step)
    {
      const PressureLevel &level = equations.freedoms.level;
      if (level.empty())
        return;
      std::vector<double> shift =
        level.correction(equations.solution(equations.advanced(x, step, 1, 1)));
      apply_pressure_units(equations.problem.system, shift.data());
      add_scaled(step.data(), 1, shift);
    }
  } // namespace


  Newton::Newton(Linearization       &tangent,
                 LinearSolver        &solver,
                 const NewtonControl &control,
                 Iterate              start,
                 std::vector<double>  change)
    : last{1, std::move(start), {}}
    , tangent(tangent)
    , solver(solver)
    , equations(tangent.equations)
    , control(control)
    , is_from_rest(equations.largest(last.x.values) == 0)
    , change(std::move(change))
  {
    last.x.step.clear();
    std::optional<Ending> end;
    while (!end)
      end = take_step();
    ending = *end;
  }


  std::optional<Newton::Ending>
  Newton::take_step()
  {
    NewtonStep record;
    record.is_picard = wants_picard();
    tangent.update(last.x, record.is_picard);
    last.residual = tangent.residual;
    if (!last.residual.is_valid())
      return fault_of(last.residual);

    std::vector<double> b = tangent.right_hand_side(change);
    if (steps.empty())
      norms.push_back(equations.norm(last.residual, b));
    tangent.pose(std::move(b));
    const Convergence solved = solver.solve(
      {forcing_term(),
       std::log10(norms.back() / target_of(last.residual)),
       control.is_last_step,
       steps.empty() || control.is_careful || !equations.is_finite_strain,
       steps.empty()});
    if (!solved.converged)
      return Ending::unsolvable;
    for (const double residual : solved.history)
      history.push_back(residual * (steps.empty() ? 1 : steps.back().residual));

    std::vector<double> step =
      tangent.step(std::move(tangent.solution), change);
    reach_pressure_level(equations, last.x, step);
    if (steps.empty() && equations.is_finite_strain)
      softness = softness_of(step);
    last = search(step);
    if (steps.empty())
      {
        prediction = step;
        strain     = last.residual.step_strain;
        if (strain > control.greatest_strain)
          return Ending::too_large;
      }
    if (!last.residual.is_valid())
      return fault_of(last.residual);

    for (double &entry : change)
      entry *= 1 - last.length;
    norms.push_back(last.residual.norm);
    corrections.push_back(
      equations.largest(step) *
      (steps.empty() ? last.length : std::max(last.length, 1.)));
    record.residual =
      norms.back() == 0 ? 0 : norms.back() / size_of(last.residual);
    record.correction =
      corrections.back() == 0 ?
        0 :
        corrections.back() / std::max(last.residual.displacement,
                                      last.residual.hidden_displacement);
    record.length     = last.length;
    record.iterations = solved.iterations;
    record.has_set_up = solved.has_set_up;
    steps.push_back(record);
    if (control.progress)
      control.progress(steps.size(), record);

    if (has_converged())
      return Ending::converged;
    return is_hopeless() ? std::optional(Ending::diverged) : std::nullopt;
  }


  bool
  Newton::wants_picard() const
  {
    return equations.problem.model.materials.depends_on_flow() &&
           (steps.size() < (is_from_rest ? 2 : 1) ||
            (!steps.back().is_picard && steps.back().length < poor_length));
  }


  double
  Newton::size_of(const Residual &residual) const
  {
    // The first residual of a flow is that of a guessed viscosity.
    const bool is_guess =
      is_from_rest && equations.problem.model.materials.depends_on_flow();
    return std::max({residual.reference,
                     is_guess ? 0 : least_share * norms[0],
                     residual.rounding});
  }


  double
  Newton::target_of(const Residual &residual) const
  {
    return std::max(control.tolerance * size_of(residual), residual.rounding);
  }


  // The square of the last gain is Eisenstat and Walker's second choice, which
  // keeps the convergence quadratic. A residual far above the loads comes from
  // stiff parts, and must not hide them.
  double
  Newton::forcing_term() const
  {
    if (steps.empty())
      return control.is_careful ?
               careful_reduction :
             equations.is_finite_strain ?
               std::clamp(loosest_reduction * control.softness,
                          careful_reduction,
                          first_reduction) :
               first_reduction_of_flow;

    const double relative = steps.back().residual,
                 gain     = norms.back() / norms.rbegin()[1];
    double reduction      = std::clamp(
      std::max(relative, gain * gain), tightest_reduction, loosest_reduction);
    const double needed = std::max(
      margin * target_of(last.residual) / norms.back(), careful_reduction);
    if (reduction < near_target * needed || control.is_careful)
      reduction = std::min(needed, loosest_reduction);

    if (equations.is_finite_strain && corrections[0] > 0)
      {
        const double expected = std::max(
          corrections.back() * std::min(1.,
                                        steps.size() == 1 ?
                                          strain :
                                          corrections.back() / corrections[0]),
          displacement_allowance * control.tolerance *
            last.residual.displacement);
        const double harmless =
          soft_error * softness * norms[0] * expected / corrections[0];
        reduction = std::min(
          reduction, std::max(harmless / norms.back(), careful_reduction));
      }
    return reduction;
  }


  double
  Newton::softness_of(const std::vector<double> &step) const
  {
    double square = 0;
    for (unsigned int i = 0; i < equations.unknowns.n_nodal; ++i)
      square += std::pow(step[i] / last.residual.weights[i], 2);
    const double length =
      std::sqrt(equations.problem.communicator().sum(square));

    return length * norms[0] > 0 ?
             std::abs(tangent.curvature(step)) / (length * norms[0]) :
             1;
  }


  Trial
  Newton::search(const std::vector<double> &step) const
  {
    // A solid's residual rises at first, as a straight step stretches what it
    // turns.
    if (equations.is_finite_strain)
      return steps.empty() ? trial_at(equations, last.x, step, 1, 1) :
                             backtrack(equations,
                                       last.x,
                                       step,
                                       steps.size() < 2 ?
                                         HUGE_VAL :
                                         std::max({2 * norms.back(),
                                                   2 * norms.rbegin()[1],
                                                   target_of(last.residual)}));
    if (equations.largest(change) > 0 ||
        !equations.problem.model.materials.depends_on_flow())
      return backtrack(equations, last.x, step, HUGE_VAL);
    return steps.empty() ?
             minimize_along(equations, last.x, step, 0, longest_first_step) :
             minimize_along(equations,
                            last.x,
                            step,
                            wants_picard() ? 0 : norms.back() / 4,
                            longest_step);
  }


  // A small residual is not enough, since loads that a stiff part or the
  // pressure bears may dwarf the others. The next correction must be small too.
  bool
  Newton::has_converged() const
  {
    const Residual &residual = last.residual;
    const double gain = norms.back() < norms.rbegin()[1] && steps.size() > 1 ?
                          norms.back() / norms.rbegin()[1] :
                          1;
    return norms.back() <= target_of(residual) &&
           gain * corrections.back() <= displacement_allowance *
                                            control.tolerance *
                                            residual.displacement +
                                          residual.hidden_displacement &&
           equations.largest(change) == 0;
  }


  bool
  Newton::is_hopeless() const
  {
    const std::size_t n = steps.size();
    if (!std::isfinite(norms.back()))
      return true;
    if (equations.is_finite_strain)
      {
        const double before =
          n < 2 ? HUGE_VAL :
                  *std::max_element(corrections.end() -
                                      static_cast<std::ptrdiff_t>(
                                        std::min(n, contraction_window + 1)),
                                    corrections.end() - 1);
        const double negligible =
          std::sqrt(control.tolerance) * last.residual.displacement +
          last.residual.hidden_displacement;
        const bool is_at_kink =
          is_from_rest && control.is_careful && strain < strain_of_kink;
        return n >= control.most_steps_of_solid ||
               (!is_at_kink &&
                corrections.back() >
                  std::max(least_contraction * before, negligible));
      }

    if (n < 2 * stagnation_window)
      return false;
    const auto is_smaller = [](const NewtonStep &a, const NewtonStep &b) {
      return a.residual < b.residual;
    };
    const auto recent = steps.end() - stagnation_window;
    return n >= most_steps_of_flow ||
           2 * std::min_element(recent, steps.end(), is_smaller)->residual >
             std::min_element(recent - stagnation_window, recent, is_smaller)
               ->residual;
  }
} // namespace Lamella::internal
