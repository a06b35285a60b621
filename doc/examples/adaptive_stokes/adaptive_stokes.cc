// Stokes flow in a cavity whose lid moves, on a mesh that is refined towards
// the lid's corners. Lamella preconditions the whole saddle point matrix.

#include <lamella/schwarz/precondition_schwarz.h>

#include <deal.II/base/function.h>
#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/lac/block_sparse_matrix.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/numerics/error_estimator.h>
#include <deal.II/numerics/vector_tools_boundary.h>

#include <iostream>

using namespace dealii;

namespace
{
  constexpr int                    dim = 2;
  const FEValuesExtractors::Vector velocity(0);
  const FEValuesExtractors::Scalar pressure(dim);

  void
  assemble(const DoFHandler<dim>           &dof_handler,
           const AffineConstraints<double> &constraints,
           BlockSparseMatrix<double>       &matrix,
           BlockVector<double>             &rhs)
  {
    FEValues<dim>                        values(dof_handler.get_fe(),
                         QGauss<dim>(3),
                         update_values | update_gradients | update_JxW_values);
    FullMatrix<double>                   K(values.dofs_per_cell);
    const Vector<double>                 no_load(values.dofs_per_cell);
    std::vector<types::global_dof_index> indices(values.dofs_per_cell);
    const auto                          &u = values[velocity];
    const auto                          &p = values[pressure];
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        values.reinit(cell);
        K = 0;
        for (const unsigned int q : values.quadrature_point_indices())
          for (const unsigned int i : values.dof_indices())
            for (const unsigned int j : values.dof_indices())
              K(i, j) +=
                (2 * u.symmetric_gradient(i, q) * u.symmetric_gradient(j, q) -
                 u.divergence(i, q) * p.value(j, q) -
                 p.value(i, q) * u.divergence(j, q)) *
                values.JxW(q);
        cell->get_dof_indices(indices);
        constraints.distribute_local_to_global(
          K, no_load, indices, matrix, rhs);
      }
  }

  BlockVector<double>
  solve(const DoFHandler<dim> &dof_handler)
  {
    // The walls come first, so that the lid's corners are at rest.
    AffineConstraints<double> constraints;
    DoFTools::make_hanging_node_constraints(dof_handler, constraints);
    for (const types::boundary_id id : {0, 1, 2, 3})
      VectorTools::interpolate_boundary_values(
        dof_handler,
        id,
        Functions::ConstantFunction<dim>(
          std::vector<double>{id == 3 ? 1. : 0., 0, 0}),
        constraints,
        dof_handler.get_fe().component_mask(velocity));
    constraints.close();

    const auto sizes =
      DoFTools::count_dofs_per_fe_block(dof_handler, {0, 0, 1});
    BlockDynamicSparsityPattern couplings(sizes, sizes);
    DoFTools::make_sparsity_pattern(dof_handler, couplings, constraints, false);
    BlockSparsityPattern pattern;
    pattern.copy_from(couplings);
    BlockSparseMatrix<double> matrix(pattern);
    BlockVector<double>       rhs(sizes), solution(sizes);
    assemble(dof_handler, constraints, matrix, rhs);

    Lamella::PreconditionSchwarz preconditioner;
    preconditioner.initialize(matrix, dof_handler, constraints);

    SolverControl control(25, 1e-8 * rhs.l2_norm());
    SolverGMRES<BlockVector<double>>::AdditionalData data;
    data.right_preconditioning = true;
    SolverGMRES<BlockVector<double>>(control, data)
      .solve(matrix, solution, rhs, preconditioner);

    BlockVector<double> residual(sizes);
    std::cout << dof_handler.n_dofs() << " unknowns: " << control.last_step()
              << " iterations, residual "
              << matrix.residual(residual, solution, rhs) / rhs.l2_norm()
              << std::endl;
    constraints.distribute(solution);
    return solution;
  }
} // namespace


int
main(int argc, char **argv)
{
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv);

  Triangulation<dim> triangulation;
  GridGenerator::hyper_cube(triangulation, 0, 1, true);
  triangulation.refine_global(4);
  const FESystem<dim> fe(FE_Q<dim>(2), dim, FE_DGP<dim>(1), 1);
  DoFHandler<dim>     dof_handler(triangulation);

  for (unsigned int step = 0; step < 7; ++step)
    {
      dof_handler.distribute_dofs(fe);
      DoFRenumbering::component_wise(dof_handler, {0, 0, 1});
      const BlockVector<double> solution = solve(dof_handler);

      Vector<float> errors(triangulation.n_active_cells());
      KellyErrorEstimator<dim>::estimate(dof_handler,
                                         QGauss<dim - 1>(3),
                                         {},
                                         solution,
                                         errors,
                                         fe.component_mask(velocity));
      GridRefinement::refine_and_coarsen_fixed_number(
        triangulation, errors, 0.2, 0);
      triangulation.execute_coarsening_and_refinement();
    }
}
