#include <lamella/app/case.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>
#include <lamella/discretization/assembly.h>
#include <lamella/discretization/load.h>
#include <lamella/discretization/material_notes.h>
#include <lamella/formats/mesh_file.h>
#include <lamella/results/integrals.h>
#include <lamella/solver/applicability.h>
#include <lamella/solver/size_limits.h>

namespace Lamella::internal
{
  namespace
  {
    /** Those of a linear problem's direct solve in a comparison. */
    constexpr double       reference_tolerance  = 1e-11;
    constexpr unsigned int reference_iterations = 30;

    /** Whether a rank may evaluate an expression far from its cells: all know
     * the Force of a Point, and see BoundaryEntry::is_nonlocal. */
    bool
    looks_beyond_share(const ProblemParameters &problem)
    {
      return !problem.points.empty() ||
             std::any_of(problem.boundaries.begin(),
                         problem.boundaries.end(),
                         [](const BoundaryParameters &section) {
                           return std::any_of(
                             boundary_kinds().begin(),
                             boundary_kinds().end(),
                             [&](const auto &kind) {
                               return kind.second.is_nonlocal &&
                                      section.has(kind.first);
                             });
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
        for (const Group *group : mesh.named(section.groups, false))
          if (group != nullptr && !group->caveat.empty())
            add_note("The group " + quote(group->label()) + " " + group->caveat,
                     notes);
    }
  } // namespace


  Case::Case(const Communicator                          &comm,
             const std::shared_ptr<const CaseParameters> &first,
             CaseResult                                  &outcome,
             const std::function<void(FineMesh &)>       &refined)
  {
    Stopwatch                watch;
    const ProblemParameters &input  = first->problem;
    CoarseMesh               coarse = load_mesh(comm,
                                  input.mesh,
                                  input.dimension,
                                  input.discretization.simplices(),
                                  looks_beyond_share(input));
    outcome.notes                   = coarse.notes;
    check_size(comm, input, first->solver, coarse);
    comm.all_or_none(
      [&]() { model = std::make_unique<Model>(input, std::move(coarse)); });
    model->attach(comm, input);
    add_notes_on_use(model->geometry.mesh, input, outcome.notes);

    mesh = FineMesh::create(comm, *model);
    if (refined)
      refined(*mesh);
    problem =
      std::make_unique<Problem>(comm, *model, *mesh, first->solver.formulation);

    fit.emplace(*model);
    outcome.mesh_seconds = watch.lap();

    assemble_matrices(*problem);
    note_assumed_materials(*problem, input);
    solver = std::make_unique<Solver>(*problem);
    size   = {problem->n_cells, problem->n_unknowns(), problem->volume};
    quasi_monotonicity = check_quasi_monotonicity(*problem);
    notes              = outcome.notes;
    notes.insert(notes.end(), problem->notes.begin(), problem->notes.end());
    outcome.assembly_seconds = watch.lap();
    load(first, outcome);
  }


  void
  Case::load(std::shared_ptr<const CaseParameters> new_parameters,
             CaseResult                           &new_result)
  {
    Stopwatch watch;
    parameters        = std::move(new_parameters);
    result            = &new_result;
    result->dimension = model->dimension();
    result->notes     = notes;

    loading =
      std::make_unique<Loading>(*model,
                                parameters->problem,
                                solver->equations,
                                parameters->solver.load == Load::physical);
    has_steps =
      needs_load_steps(parameters->problem, parameters->solver, model->symbols);
    for (const std::string &note : notes_on_hidden_variables(
           parameters->problem, model->symbols, has_steps))
      result->notes.push_back(note);
    take_notes();
    result->assembly_seconds += watch.lap();

    ExactSolution(parameters->problem, model->symbols).check(*problem);

    probes.emplace(probes_at(*problem, parameters->output.points));
    lines        = probes_along(*problem, parameters->output.lines);
    result->size = size;
    result->quasi_monotonicity = quasi_monotonicity;
    result->mesh_seconds += watch.lap();
  }


  void
  Case::solve(const LoadObserver &observer, const unsigned int n_loads)
  {
    SolveReport &report = result->solve.emplace();
    if (has_steps)
      result->steps.emplace();

    LoadPath path(
      *solver, *loading, parameters->solver, observer, report, n_loads);
    try
      {
        path.run();
      }
    catch (const Error &)
      {
        take_notes();
        if (!has_steps && report.method.empty())
          result->solve.reset();
        throw;
      }
    if (parameters->solver.compare)
      report.error_vs_direct = compare(std::move(path.x.values));
  }


  void
  Case::take_notes()
  {
    for (const std::string &note : loading->notes)
      add_note(note, result->notes);
    if (result->solve)
      for (const std::string &note : result->solve->notes)
        add_note(note, result->notes);
  }


  std::vector<double>
  Case::solve_directly()
  {
    SolverParameters direct = parameters->solver;
    direct.method           = SolverParameters::Method::direct;
    direct.schwarz          = {};
    SolveReport unused;

    // On several ranks a direct solver may add cells to the halo, which no
    // preconditioner survives.
    if (problem->communicator().size() > 1)
      solver->linear_solver.release();
    if (!solver->linear)
      {
        const LoadObserver nobody;
        LoadPath           path(*solver, *loading, direct, nobody, unused);
        path.run();
        return std::move(path.x.values);
      }


    LinearSolver other(*problem, *solver->linear);
    direct.maximum_iterations = reference_iterations;
    other.begin(direct, 1, unused, nullptr);
    solver->linear->pose(direct.load, direct.seed);
    const double residual =
      other.solve({std::min(direct.tolerance, reference_tolerance)}).residual;
    if (!(residual <= direct.tolerance))
      throw RunError(concat("The direct solver for the comparison stopped at a "
                            "relative residual of ",
                            residual,
                            "."));
    solver->linear->set_pressure_level();
    return solver->linear->solution();
  }


  double
  Case::compare(std::vector<double> values)
  {
    std::vector<double> reference = solve_directly();
    apply_pressure_units(problem->system, values.data(), -1);
    apply_pressure_units(problem->system, reference.data(), -1);
    std::vector<double> squares(2);
    for (std::size_t i = 0; i < problem->unknowns.n_owned; ++i)
      {
        squares[0] += std::pow(values[i] - reference[i], 2);
        squares[1] += std::pow(reference[i], 2);
      }
    problem->communicator().sum(squares);
    return squares[0] == 0 ? 0 : std::sqrt(squares[0] / squares[1]);
  }
} // namespace Lamella::internal
