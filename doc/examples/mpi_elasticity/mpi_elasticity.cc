// A rubber block that hangs from one side, under MPI and on Trilinos matrices.
// The divergence is projected onto linear functions in each cell, so that Q2
// does not lock and the matrix is positive definite: Lamella preconditions CG.

#include <lamella/schwarz/precondition_schwarz.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/numerics/vector_tools_boundary.h>

#include <iostream>

using namespace dealii;

namespace
{
  constexpr int dim = 2;
  using VectorType  = TrilinosWrappers::MPI::Vector;

  void
  assemble(const DoFHandler<dim>           &dof_handler,
           const AffineConstraints<double> &constraints,
           const double                     lambda,
           TrilinosWrappers::SparseMatrix  &matrix,
           VectorType                      &rhs)
  {
    const QGauss<dim>                quadrature(3);
    const FE_DGP<dim>                linear(1);
    FEValues<dim>                    values(dof_handler.get_fe(),
                         quadrature,
                         update_values | update_gradients | update_JxW_values);
    const FEValuesExtractors::Vector u(0);
    FullMatrix<double>               K(values.dofs_per_cell),
      B(linear.dofs_per_cell, values.dofs_per_cell);
    Vector<double>                       weight(values.dofs_per_cell);
    std::vector<types::global_dof_index> indices(values.dofs_per_cell);

    matrix = 0;
    rhs    = 0;
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          values.reinit(cell);
          K      = 0;
          B      = 0;
          weight = 0;
          for (const unsigned int q : values.quadrature_point_indices())
            for (const unsigned int i : values.dof_indices())
              {
                weight(i) -= values[u].value(i, q)[dim - 1] * values.JxW(q);
                for (const unsigned int j : values.dof_indices())
                  K(i, j) += 2 * values[u].symmetric_gradient(i, q) *
                             values[u].symmetric_gradient(j, q) * values.JxW(q);
                for (unsigned int k = 0; k < B.m(); ++k)
                  B(k, i) += linear.shape_value(k, quadrature.point(q)) *
                             values[u].divergence(i, q) * values.JxW(q);
              }

          // On a square, the linear functions' mass matrix is its area times
          // the identity.
          B *= std::sqrt(lambda / cell->measure());
          B.Tmmult(K, B, true);
          cell->get_dof_indices(indices);
          constraints.distribute_local_to_global(
            K, weight, indices, matrix, rhs);
        }
    matrix.compress(VectorOperation::add);
    rhs.compress(VectorOperation::add);
  }

  void
  solve(const DoFHandler<dim> &dof_handler)
  {
    const IndexSet &owned = dof_handler.locally_owned_dofs();
    const IndexSet  relevant =
      DoFTools::extract_locally_relevant_dofs(dof_handler);
#if DEAL_II_VERSION_GTE(9, 6, 0)
    AffineConstraints<double> constraints(owned, relevant);
#else
    AffineConstraints<double> constraints(relevant);
#endif
    VectorTools::interpolate_boundary_values(
      dof_handler, 0, Functions::ZeroFunction<dim>(dim), constraints);
    constraints.close();

    TrilinosWrappers::SparsityPattern pattern(owned, MPI_COMM_WORLD);
    DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false);
    pattern.compress();
    TrilinosWrappers::SparseMatrix matrix(pattern);
    VectorType                     rhs(owned, MPI_COMM_WORLD), solution(rhs);

    Lamella::PreconditionSchwarz                 preconditioner;
    Lamella::PreconditionSchwarz::AdditionalData data;
    data.variant = Lamella::Variant::symmetric_multiplicative;

    // For the second material, the patches of the first are used again.
    for (const double lambda : {2., 1000.})
      {
        assemble(dof_handler, constraints, lambda, matrix, rhs);
        if (lambda == 2)
          preconditioner.initialize(matrix, dof_handler, constraints, data);
        else
          preconditioner.update(matrix);

        SolverControl control(25, 1e-8 * rhs.l2_norm());
        solution = 0;
        SolverCG<VectorType>(control).solve(
          matrix, solution, rhs, preconditioner);
        const double work = solution * rhs;
        if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
          std::cout << dof_handler.n_dofs()
                    << " unknowns, lambda/mu = " << lambda << ": "
                    << control.last_step() << " iterations, work " << work
                    << std::endl;
      }
  }
} // namespace


int
main(int argc, char **argv)
{
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);

  parallel::distributed::Triangulation<dim> triangulation(MPI_COMM_WORLD);
  GridGenerator::hyper_cube(triangulation, 0, 1, true);
  triangulation.refine_global(2);
  const FESystem<dim> fe(FE_Q<dim>(2), dim);
  DoFHandler<dim>     dof_handler(triangulation);

  for (unsigned int step = 0; step < 5; ++step)
    {
      triangulation.refine_global();
      dof_handler.distribute_dofs(fe);
      solve(dof_handler);
    }
}
