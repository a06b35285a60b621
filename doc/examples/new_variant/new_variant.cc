// Composes Schwarz variants from the coarse solve and the local solves, and
// prints the condition number that each gives a clamped elastic square.

#include <lamella/schwarz/operators.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>

#include <iostream>

using namespace dealii;

namespace
{
  using Operator = LinearOperator<Vector<double>>;

  constexpr double mu = 1, lambda = 4;

  void
  assemble(const DoFHandler<2>             &dofs,
           const AffineConstraints<double> &constraints,
           SparseMatrix<double>            &matrix)
  {
    const FEValuesExtractors::Vector u(0);
    FEValues<2>                      values(
      dofs.get_fe(), QGauss<2>(3), update_gradients | update_JxW_values);
    std::vector<types::global_dof_index> indices(values.dofs_per_cell);
    for (const auto &cell : dofs.active_cell_iterators())
      {
        values.reinit(cell);
        FullMatrix<double> K(indices.size());
        for (const unsigned int q : values.quadrature_point_indices())
          for (const unsigned int i : values.dof_indices())
            for (const unsigned int j : values.dof_indices())
              K(i, j) += (2 * mu * values[u].symmetric_gradient(i, q) *
                            values[u].symmetric_gradient(j, q) +
                          lambda * values[u].divergence(i, q) *
                            values[u].divergence(j, q)) *
                         values.JxW(q);
        cell->get_dof_indices(indices);
        constraints.distribute_local_to_global(K, indices, matrix);
      }
  }

  /** CG estimates it from its Lanczos matrix. */
  double
  condition_number(const std::string    &name,
                   const Operator       &K,
                   const Operator       &M,
                   const Vector<double> &load)
  {
    SolverControl            control(200, 1e-10 * load.l2_norm());
    SolverCG<Vector<double>> cg(control);
    double                   estimate = 0;
    cg.connect_condition_number_slot(
      [&](const double value) { estimate = value; });
    Vector<double> solution(load.size());
    cg.solve(K, solution, load, M);
    std::cout << name << ": " << control.last_step()
              << " iterations, condition number " << estimate << std::endl;
    return estimate;
  }
} // namespace


int
main(int argc, char **argv)
{
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);

  Triangulation<2> triangulation;
  GridGenerator::hyper_cube(triangulation);
  triangulation.refine_global(5);
  DoFHandler<2> dofs(triangulation);
  dofs.distribute_dofs(FESystem<2>(FE_Q<2>(2), 2));
  AffineConstraints<double> constraints;
  DoFTools::make_zero_boundary_constraints(dofs, constraints);
  constraints.close();

  DynamicSparsityPattern couplings(dofs.n_dofs());
  DoFTools::make_sparsity_pattern(dofs, couplings, constraints, false);
  SparsityPattern pattern;
  pattern.copy_from(couplings);
  SparseMatrix<double> matrix(pattern);
  assemble(dofs, constraints, matrix);

  Vector<double> load(dofs.n_dofs());
  for (unsigned int i = 0; i < load.size(); ++i)
    load[i] = std::sin(1. * i * i);
  constraints.set_zero(load);

  // The levels below the finest take this variant, so Q is symmetric.
  Lamella::PreconditionSchwarz::AdditionalData data;
  data.variant = Lamella::Variant::symmetric_multiplicative;
  Lamella::PreconditionSchwarz preconditioner;
  preconditioner.initialize(matrix, dofs, constraints, data);

  const Operator K = linear_operator(matrix), I = identity_operator(K);
  const Lamella::SchwarzOperators parts(preconditioner, K);
  const Operator                 &Q = parts.coarse_solve, &S = parts.local_sum,
                 &F = parts.forward_sweep, &B = parts.backward_sweep;

  // The new variant has a symmetric sweep where the hybrid one has the sum.
  const double additive = condition_number("additive", K, Q + S, load),
               hybrid   = condition_number(
                 "hybrid", K, Q + (I - Q * K) * S * (I - K * Q), load),
               swept = condition_number("new",
                                        K,
                                        Q + (I - Q * K) * (F + B - B * K * F) *
                                              (I - K * Q),
                                        load);
  return swept < hybrid && hybrid < additive ? 0 : 1;
}
