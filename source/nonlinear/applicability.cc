#include <lamella/base/exceptions.h>
#include <lamella/nonlinear/applicability.h>
#include <lamella/parameters/expression_text.h>
#include <lamella/problem/materials.h>

namespace Lamella::internal
{
  bool
  loads_use_time(const ProblemParameters &parameters, const Symbols &symbols)
  {
    std::vector<Setting> loads;
    for (const MaterialParameters &m : parameters.materials)
      loads.insert(loads.end(), {m.body_force, m.free_strain});
    for (const BoundaryParameters &b : parameters.boundaries)
      loads.insert(loads.end(),
                   {b.displacement,
                    b.traction,
                    b.pressure,
                    b.force,
                    b.moment,
                    b.flow_rate,
                    b.mean_pressure});
    for (const PointParameters &p : parameters.points)
      loads.insert(loads.end(), {p.displacement, p.force});

    for (const Setting &load : loads)
      for (const std::string &part : split(load.text, ';'))
        if (!part.empty() && !to_number(part) && canonical(part) != "free" &&
            ExpressionText({part, load.place}, symbols, Variables::load)
              .uses_time)
          return true;
    return false;
  }


  bool
  needs_load_steps(const ProblemParameters &problem,
                   const SolverParameters  &solver,
                   const Symbols           &symbols)
  {
    const Materials materials(
      problem.materials, symbols, problem.discretization.idealization);
    if (!materials.is_finite_strain() && !materials.depends_on_flow() &&
        problem.discretization.evaluation == Evaluation::cell_centers &&
        problem.load_steps <= 1 && !loads_use_time(problem, symbols))
      return false;

    const std::string cause = "This case is nonlinear, or has load steps or "
                              "Evaluation = quadrature points, so it needs ";
    if (solver.formulation != Formulation::saddle_point ||
        solver.method == SolverParameters::Method::cg)
      throw InputError(cause +
                       "Solver/Formulation = saddle point, and Solver/Method = "
                       "gmres or direct: its tangent need not be positive "
                       "definite. Remove these entries.");
    if (solver.load != Load::physical)
      throw InputError(cause + "Solver/Right-hand side = physical.");
    for (const BoundaryParameters &section : problem.boundaries)
      if (materials.is_finite_strain() && !section.moment.empty() &&
          !section.rigid)
        section.moment.fail(
          "At finite strain, a Moment needs Rigid = true: a fixed traction "
          "would lose its moment as the faces turn.");
    return true;
  }
} // namespace Lamella::internal
