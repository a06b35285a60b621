// Prints what deal.II's own mapping, assembly and constraints would cost on a
// mesh, beside Lamella's.
//
//   spaces CASE.prm REFINEMENTS
//
// The case must be one clamped cell in 3D.

#include <lamella/app/case.h>
#include <lamella/app/runtime.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <iomanip>
#include <iostream>

#include "../unit/deal_ii_problem.h"

using namespace Lamella::internal;

namespace
{
  void
  print_row(const std::string &what, const double ours, const double theirs)
  {
    std::cout << std::setprecision(3) << "| " << what << " | " << ours << " | "
              << theirs << " |\n";
  }

  /** The microseconds that `work(c)` takes for each of the first @p n cells. */
  template <typename Work>
  double
  time_per_cell(const unsigned int n, const Work &work)
  {
    Stopwatch watch;
    for (unsigned int c = 0; c < n; ++c)
      work(c);
    return 1e6 * watch.lap() / n;
  }

  int
  compare(const std::vector<std::string> &arguments)
  {
    if (arguments.size() != 2)
      throw Lamella::InputError("Usage: spaces CASE.prm REFINEMENTS");
    Runtime::use_threads(1);
    std::vector<Assignment> assignments = read_parameter_file(arguments[0]);
    assignments.push_back(
      parse_override("Mesh/Refinements = " + arguments[1], arguments[0]));
    CaseResult     result;
    const Case     one(Communicator(MPI_COMM_SELF),
                   parameters_of(read_cases(assignments), 0),
                   result);
    const Problem &problem = *one.problem;

    Stopwatch                                       watch;
    dealii::parallel::distributed::Triangulation<3> triangulation(
      MPI_COMM_SELF);
    dealii::GridGenerator::hyper_cube(triangulation);
    triangulation.refine_global(std::stoi(arguments[1]));
    const dealii::FESystem<3> fe(
      dealii::FE_Q<3>(2), 3, dealii::FE_DGP<3>(1), 1);
    dealii::DoFHandler<3> dof_handler(triangulation);
    dof_handler.distribute_dofs(fe);
    dealii::AffineConstraints<double> constraints;
    dealii::DoFTools::make_zero_boundary_constraints(
      dof_handler,
      constraints,
      fe.component_mask(dealii::FEValuesExtractors::Vector(0)));
    constraints.close();

    std::cout << "| Step | Lamella | deal.II |\n|---|---|---|\n";
    print_row("Refining, numbering and constraining (s)",
              result.mesh_seconds,
              watch.lap());


    // FEValues would skip the work on a cell that is a translate of the last.
    dealii::GridTools::distort_random(0.1, triangulation);
    const dealii::MappingQ<3> mapping(1);
    dealii::FEValues<3>       values(
      mapping,
      fe,
      dealii::QGauss<3>(3),
      dealii::update_values | dealii::update_gradients |
        dealii::update_quadrature_points | dealii::update_JxW_values);
    const auto reinit = [&](const unsigned int c) {
      values.reinit(dealii::Triangulation<3>::cell_iterator(
        &triangulation,
        static_cast<int>(triangulation.n_levels()) - 1,
        static_cast<int>(c)));
    };
    const unsigned int n = std::min(problem.system.n_owned_cells, 2000U);
    print_row("Mapping a cell (microseconds)",
              time_per_cell(n,
                            [&](const unsigned int c) {
                              const CellValues own(problem.model.cell_table,
                                                   problem.nodes_of(c));
                            }),
              time_per_cell(n, reinit));
    print_row("A cell's matrix (microseconds)",
              time_per_cell(n,
                            [&](const unsigned int c) {
                              const CellState     at_rest{c};
                              const CellIntegrals own(problem,
                                                      problem.linear_law(c),
                                                      at_rest,
                                                      Tangent::symmetric);
                            }),
              time_per_cell(n, [&](const unsigned int c) {
                reinit(c);
                mixed_cell_matrix(values, 1e-4);
              }));
    return 0;
  }
} // namespace


int
main(int argc, char **argv)
{
  const Runtime runtime(argc, argv);
  return runtime.guard([&]() { return compare({argv + 1, argv + argc}); });
}
