#include <lamella/app/case.h>
#include <lamella/base/machine.h>
#include <lamella/discretization/assembly.h>
#include <lamella/discretization/material_notes.h>
#include <lamella/discretization/scaled_rotations.h>
#include <lamella/formats/mesh_file.h>
#include <lamella/results/hydrostatics.h>
#include <lamella/results/integrals.h>
#include <lamella/results/vtu.h>
#include <lamella/solver/applicability.h>
#include <lamella/solver/size_limits.h>

namespace Lamella::internal
{
  namespace
  {
    /** Whether a rank may evaluate an expression far from its cells: all know
     * the Force of a Point, and the first solves for a Flow rate. */
    bool
    looks_beyond_share(const ProblemParameters &problem)
    {
      return !problem.points.empty() ||
             std::any_of(problem.boundaries.begin(),
                         problem.boundaries.end(),
                         [](const BoundaryParameters &section) {
                           return !section.flow_rate.empty();
                         });
    }

    /** Where the parameters may use the mesh in a way that was not meant. */
    void
    add_notes_on_use(const CoarseMesh         &mesh,
                     const ProblemParameters  &problem,
                     std::vector<std::string> &notes)
    {
      // Gmsh writes plane stress elements for any 2D mesh.
      const Idealization chosen = problem.discretization.idealization;
      if (const std::string &meant = mesh.intended_geometry;
          chosen == Idealization::plane_strain ?
            !meant.empty() :
            chosen == Idealization::plane_stress && meant == "axisymmetric")
        notes.push_back(
          concat("The type of the mesh file's elements means ",
                 quote(meant),
                 ", but they are solved as plane ",
                 chosen == Idealization::plane_strain ? "strain" : "stress",
                 ". If that is not wanted, set Geometry = ",
                 meant,
                 "."));
      for (const BoundaryParameters &section : problem.boundaries)
        for (const std::string &caveat : mesh.caveats(section.groups, false))
          if (std::count(notes.begin(), notes.end(), caveat) == 0)
            notes.push_back(caveat);
    }
  } // namespace


  Case::Case(const Communicator   &comm,
             const CaseParameters &parameters,
             CaseResult           &result,
             Inheritance          *inheritance)
    : parameters(parameters)
    , result(result)
  {
    Stopwatch    watch;
    Inheritance  own;
    Inheritance &kept = inheritance != nullptr ? *inheritance : own;
    if (!kept.mesh)
      kept.mesh = load_mesh(comm,
                            parameters.problem.mesh,
                            parameters.problem.dimension,
                            parameters.problem.discretization.simplices(),
                            looks_beyond_share(parameters.problem));
    CoarseMesh mesh =
      inheritance != nullptr ? *kept.mesh : std::move(*own.mesh);

    result.notes = mesh.notes;
    check_size(comm, parameters.problem, parameters.solver, mesh);
    comm.all_or_none([&]() {
      model = std::make_shared<Model>(parameters.problem, std::move(mesh));
    });
    model->attach(comm, parameters.problem);
    add_notes_on_use(model->geometry.mesh, parameters.problem, result.notes);
    if (!kept.cells)
      kept.cells = number_cells(comm, *model);
    // A set-up that is kept keeps its problem, and that needs its model.
    problem.reset(
      new Problem(comm, *model, *kept.cells, parameters.solver.formulation),
      [model = model](const Problem *old) { delete old; });
    own.cells.reset();
    model->geometry.forget_shapes();
    probes.emplace(probes_at(*problem, parameters.output.points));
    lines = probes_along(*problem, parameters.output.lines);
    fit.emplace(*model);
    result.dimension    = model->dimension();
    result.mesh_seconds = watch.lap();

    const bool has_same_cells =
      assemble_matrices(*problem, kept.set_up.problem.get());
    assemble_load(*problem);
    note_assumed_materials(*problem, parameters.problem);
    if (model->materials.is_finite_strain())
      check_scaled_rotations(*problem, parameters.problem);
    if (needs_load_steps(parameters.problem, parameters.solver, model->symbols))
      equations = std::make_unique<Equations>(
        *problem, loads_use_time(parameters.problem, model->symbols));
    else
      rhs = std::make_unique<RightHandSide>(
        *problem, parameters.solver.load, parameters.solver.seed);
    for (const std::string &note : notes_on_hidden_variables(
           parameters.problem, model->symbols, has_steps()))
      result.notes.push_back(note);
    result.size = {
      problem->n_cells, problem->n_unknowns(), volume_of(*problem)};
    result.notes.insert(
      result.notes.end(), problem->notes.begin(), problem->notes.end());
    if (!has_same_cells)
      kept.quasi_monotonicity = check_quasi_monotonicity(*problem);
    result.quasi_monotonicity = kept.quasi_monotonicity;
    result.assembly_seconds   = watch.lap();
  }


  bool
  Case::solve(const Progress &progress, KeptSetUp *kept)
  {
    SolveReport report;
    solved = internal::solve(
      *problem, *rhs, parameters.solver, report, progress, kept);
    if (kept != nullptr && kept->preconditioner && !kept->problem)
      kept->problem = problem;
    result.solve = report;
    result.notes.insert(
      result.notes.end(), report.notes.begin(), report.notes.end());
    return result.converged();
  }


  CaseResult::Answers
  Case::evaluate(const Solution    &solution,
                 const Solved      &state,
                 const std::string &solution_name) const
  {
    const OutputParameters &output = parameters.output;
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
    if (parameters.solver.load == Load::physical)
      answers.boundaries = boundary_results(solution, state.reactions);
    if (model->symbols.level.t == 1)
      answers.errors =
        error_norms(solution,
                    ExactSolution(parameters.problem, model->symbols),
                    (rhs ? rhs->cavities : equations->freedoms.cavities)
                      .has_free_constant());
    if (output.write_vtu)
      answers.solution_file = write_vtu(recovery,
                                        state.subdomains,
                                        output.directory.text,
                                        solution_name,
                                        output.high_order_cells);
    return answers;
  }


  void
  Case::finish(const std::string &solution_name)
  {
    Stopwatch      watch;
    const Solution solution(*problem, std::move(solved.x));
    result.answers = evaluate(solution, solved, solution_name);
    if (parameters.solver.load == Load::physical)
      if (const auto warning = hydrostatic_warning(solution))
        result.notes.push_back(*warning);
    if (const auto note =
          lowered_peaks(result.answers->materials, result.dimension))
      result.notes.push_back(*note);
    result.output_seconds = watch.lap();
  }
} // namespace Lamella::internal
