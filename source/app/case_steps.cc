#include <lamella/app/case.h>
#include <lamella/base/machine.h>
#include <lamella/results/hydrostatics.h>
#include <lamella/results/vtu.h>

#include <iomanip>
#include <utility>

// The part of Case that is for nonlinear problems.
namespace Lamella::internal
{
  namespace
  {
    /** Collective. The relative difference of the displacements. */
    double
    difference(const Equations &equations,
               const Iterate   &x,
               const Iterate   &reference)
    {
      std::vector<double> change(x.values.size());
      std::transform(x.values.begin(),
                     x.values.end(),
                     reference.values.begin(),
                     change.begin(),
                     std::minus<>());
      const double largest = equations.largest(change);
      return largest == 0 ? 0 : largest / equations.largest(reference.values);
    }
  } // namespace


  void
  Case::record_step(const LoadStep    &step,
                    const Solution    &solution,
                    const Solved      &state,
                    const std::string &solution_name)
  {
    Stopwatch                   watch;
    const std::filesystem::path directory = parameters.output.directory.text;
    const CaseResult::Answers   answers =
      evaluate(solution,
               state,
               step.t == 1 ? solution_name :
                             concat(solution_name,
                                    "-step",
                                    std::setw(4),
                                    std::setfill('0'),
                                    result.steps->size() + 1));
    result.answers = answers;
    result.steps->push_back({step, answers});

    if (parameters.output.write_vtu)
      {
        std::vector<std::pair<double, std::string>> files;
        for (const CaseResult::Step &earlier : *result.steps)
          files.emplace_back(earlier.t, earlier.answers.solution_file);
        result.series_file = solution_name + ".pvd";
        problem->communicator().all_or_none([&]() {
          if (problem->communicator().rank() == 0)
            write_pvd(directory / result.series_file, files);
        });
      }

    if (step.t == 1 && !equations->is_finite_strain)
      if (const auto warning = hydrostatic_warning(solution))
        result.notes.push_back(*warning);
    if (const auto note = lowered_peaks(answers.materials, result.dimension);
        note && step.t == 1)
      result.notes.push_back(*note);
    for (const std::string &note : result.solve->notes)
      if (std::count(result.notes.begin(), result.notes.end(), note) == 0)
        result.notes.push_back(note);
    result.assembly_seconds += std::exchange(equations->seconds, 0);
    result.output_seconds += watch.lap();
  }


  void
  Case::solve_in_steps(const std::string  &solution_name,
                       const LoadObserver &observer)
  {
    Linearization tangent(*equations);
    result.steps.emplace();
    SolveReport &report   = result.solve.emplace();
    LoadObserver recorder = observer;
    recorder.converged =
      [&](const LoadStep &step, const Solution &solution, const Solved &state) {
        record_step(step, solution, state, solution_name);
        if (observer.converged)
          observer.converged(step, solution, state);
      };

    const auto follow = [&](const SolverParameters &solver,
                            const LoadObserver     &listener,
                            SolveReport            &outcome) {
      LoadPath path(
        *model, parameters.problem, tangent, solver, listener, outcome);
      path.run();
      return path.x;
    };
    const Iterate x = follow(parameters.solver, recorder, report);
    if (!parameters.solver.compare)
      return;

    SolverParameters direct = parameters.solver;
    direct.method           = SolverParameters::Method::direct;
    SolveReport unused;
    report.error_vs_direct =
      difference(*equations, x, follow(direct, {}, unused));
  }
} // namespace Lamella::internal
