#include <lamella/app/case_parameters.h>
#include <lamella/base/exceptions.h>
#include <lamella/discretization/model.h>
#include <lamella/mesh/fields.h>
#include <lamella/results/integrals.h>
#include <lamella/results/probes.h>
#include <lamella/solver/applicability.h>

namespace Lamella::internal
{
  CaseParameters::CaseParameters()
  {
    declarations.enter("");
    declarations
      .add_text("Output directory",
                output.directory,
                "output",
                "a path",
                "Where the results go, relative to the working directory.")
      .kind = Declarations::Kind::directory;
    problem.declare(declarations);
    solver.declare(declarations);

    declarations.enter("Output");
    declarations.add_choice<bool>(
      "Format",
      output.write_vtu,
      {{"vtu", true}, {"none", false}},
      "Whether the fields are written for ParaView.");
    declarations.add_switch("High-order cells",
                            output.high_order_cells,
                            false,
                            "Write each cell as one of VTK's Lagrange cells, "
                            "not as small linear ones. Both have all nodes.");
    declarations.add_text(
      "Points",
      output.points,
      "",
      "points separated by ;, with commas between coordinates",
      "Where the displacement, pressure and stress are reported.");
    declarations.add_text(
      "Lines",
      output.lines,
      "",
      "start : end : number of points, separated by ;",
      "Straight lines along which the same go to lines.csv. Without the "
      "number, a line has 101 points.");
    declarations.add_switch(
      "Smoothing",
      output.smoothing,
      false,
      "Make stress, strain and pressure continuous within each material, in "
      "all results. Cells then share their points in the VTU file.");
  }


  Study
  read_cases(const std::vector<Assignment> &assignments)
  {
    CaseParameters scratch;
    return Study(assignments, scratch.declarations);
  }


  std::unique_ptr<CaseParameters>
  parameters_of(const Study &study, const std::size_t number)
  {
    auto parameters = std::make_unique<CaseParameters>();
    study.assign(number, parameters->declarations);

    if (parameters->output.directory.empty())
      parameters->output.directory.fail(
        "The directory has no name. Write \".\" for the working directory.");
    parameters->solver.check();
    Model::check(parameters->problem);

    const Symbols symbols(parameters->problem.dimension,
                          parameters->problem.constants,
                          declared_fields(parameters->problem.mesh));
    needs_load_steps(parameters->problem, parameters->solver, symbols);
    const ExactSolution exact(parameters->problem, symbols);
    parse_points(parameters->output.points, symbols);
    parse_lines(parameters->output.lines, symbols);
    return parameters;
  }
} // namespace Lamella::internal
