// The part of Case that turns solutions into results.

#include <lamella/app/case.h>
#include <lamella/base/machine.h>
#include <lamella/results/hydrostatics.h>
#include <lamella/results/integrals.h>
#include <lamella/results/vtu.h>

#include <iomanip>
#include <utility>

namespace Lamella::internal
{
  CaseResult::Answers
  Case::evaluate(const Equilibrium &state,
                 const std::string &solution_name) const
  {
    const Solution         &solution = state.solution;
    const OutputParameters &output   = parameters->output;
    const Recovery          recovery(solution, *fit, output.smoothing);
    CaseResult::Answers     answers;
    answers.is_finite_strain  = model->materials.is_finite_strain();
    answers.depends_on_flow   = model->materials.depends_on_flow();
    answers.n_fibre_stretches = fit->coding.n_fibres;
    answers.rms_displacement  = rms_displacement(solution);
    answers.positions         = probes->points;
    for (const std::optional<FieldValues> &values : probes->evaluate(recovery))
      answers.points.push_back(*values);
    for (const Probes &line : lines)
      answers.lines.push_back({line.points, line.evaluate(recovery)});
    answers.materials = material_results(recovery);
    if (parameters->solver.load == Load::physical)
      answers.boundaries = boundary_results(solution, state.reactions);
    if (model->symbols.level.t == 1)
      answers.errors =
        error_norms(solution,
                    ExactSolution(parameters->problem, model->symbols),
                    solver->equations.freedoms.cavities.has_free_constant());
    if (output.write_vtu)
      answers.solution_file = write_vtu(recovery,
                                        state.subdomains,
                                        output.directory.text,
                                        solution_name,
                                        output.high_order_cells);
    return answers;
  }


  void
  Case::record(const Equilibrium &state, const std::string &solution_name)
  {
    Stopwatch watch;
    take_notes();
    const bool is_last = state.step.t == 1;
    result->answers    = evaluate(state,
                               is_last ? solution_name :
                                            concat(solution_name,
                                                "-step",
                                                std::setw(4),
                                                std::setfill('0'),
                                                result->steps->size() + 1));
    if (has_steps)
      result->steps->push_back({state.step, *result->answers});

    if (has_steps && parameters->output.write_vtu)
      {
        std::vector<std::pair<double, std::string>> files;
        for (const CaseResult::Step &earlier : *result->steps)
          files.emplace_back(earlier.t, earlier.answers.solution_file);
        result->series_file = solution_name + ".pvd";
        problem->communicator().all_or_none([&]() {
          if (problem->communicator().rank() == 0)
            write_pvd(std::filesystem::path(parameters->output.directory.text) /
                        result->series_file,
                      files);
        });
      }

    if (is_last && !model->materials.is_finite_strain() &&
        parameters->solver.load == Load::physical)
      if (const auto warning = hydrostatic_warning(state.solution))
        result->notes.push_back(*warning);
    if (const auto note =
          lowered_peaks(result->answers->materials, result->dimension);
        note && is_last)
      result->notes.push_back(*note);

    result->assembly_seconds += std::exchange(solver->equations.seconds, 0);
    result->output_seconds += watch.lap();
  }
} // namespace Lamella::internal
