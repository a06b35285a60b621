#include "user_problem.h"

#include <lamella/base/fingerprint.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/solver_gmres.h>

#include "deal_ii_problem.h"

using namespace dealii;

namespace
{
  template <int dim>
  void
  make_unit_box(const UserProblem &problem, Triangulation<dim> &mesh)
  {
    Point<dim> corner;
    for (unsigned int k = 0; k < dim; ++k)
      corner[k] = 1;
    GridGenerator::subdivided_hyper_rectangle(
      mesh,
      std::vector<unsigned int>(problem.coarse_cells.begin(),
                                problem.coarse_cells.begin() + dim),
      Point<dim>(),
      corner,
      true);
    mesh.refine_global(problem.global_refinements);
    if (problem.simplices)
      {
        mesh.clear();
        GridGenerator::subdivided_hyper_cube_with_simplices(
          mesh, problem.coarse_cells[0]);
      }
    for (unsigned int step = 0; step < problem.local_refinements; ++step)
      {
        for (const auto &cell : mesh.active_cell_iterators())
          if (cell->center().norm() < 0.7 / (step + 1))
            cell->set_refine_flag();
        mesh.execute_coarsening_and_refinement();
      }
  }

  template <int dim>
  void
  deform(const UserProblem &problem, Triangulation<dim> &mesh)
  {
    std::vector<bool> moved(mesh.n_vertices());
    for (const auto &cell : mesh.active_cell_iterators())
      for (const unsigned int v : cell->vertex_indices())
        if (!moved[cell->vertex_index(v)])
          {
            moved[cell->vertex_index(v)] = true;
            Point<dim>  &x               = cell->vertex(v);
            const double wave            = problem.waviness *
                                std::sin(numbers::PI * x[0]) *
                                std::sin(numbers::PI * x[1]);
            for (unsigned int k = 0; k < dim; ++k)
              x[k] = (x[k] + (k < 2 ? wave : 0)) * problem.sides[k];
            x[0] += problem.shear * x[1] + problem.offset;
          }
  }

  template <int dim>
  void
  constrain(const UserProblem         &problem,
            const DoFHandler<dim>     &dofs,
            AffineConstraints<double> &constraints)
  {
    const FiniteElement<dim> &fe = dofs.get_fe();
    DoFTools::make_hanging_node_constraints(dofs, constraints);
    for (types::boundary_id id = 0; id < 2 * dim; ++id)
      if (problem.walls[id] != UserProblem::Wall::free)
        for (const auto i : DoFTools::extract_boundary_dofs(
               dofs,
               problem.walls[id] == UserProblem::Wall::slip ?
                 fe.component_mask(FEValuesExtractors::Scalar(id / 2)) :
                 fe.component_mask(FEValuesExtractors::Vector(0)),
               {id}))
          constraints.add_line(i);
    if (problem.pins_pressure)
      {
        std::vector<types::global_dof_index> indices(fe.n_dofs_per_cell());
        dofs.begin_active()->get_dof_indices(indices);
        constraints.add_line(indices[fe.component_to_system_index(dim, 0)]);
      }
    constraints.close();
  }

  template <int dim>
  FullMatrix<double>
  cell_matrix(const UserProblem         &problem,
              const FEValues<dim>       &values,
              const std::vector<double> &viscosities)
  {
    FullMatrix<double> K =
      mixed_cell_matrix(values, problem.mu_over_lambda, viscosities);
    FurtherTerms{problem.wind, problem.grad_div, problem.reaction, problem.bulk}
      .add_to(K, values);
    for (const unsigned int i : values.dof_indices())
      for (const unsigned int j : values.dof_indices())
        if (values.get_fe().system_to_component_index(i).first == dim)
          K(i, j) *= problem.divergence_sign;
    return K;
  }

  template <int dim>
  void
  set_up(const UserProblem &problem, UserSystem &system)
  {
    Triangulation<dim> mesh;
    make_unit_box(problem, mesh);
    const auto quadrature =
      mesh.get_reference_cells()[0].is_simplex() ?
        dealii::Quadrature<dim>(
          dealii::QGaussSimplex<dim>(problem.degree + 1)) :
        dealii::Quadrature<dim>(dealii::QGauss<dim>(problem.degree + 1));
    std::vector<std::vector<double>> viscosities;
    for (const auto &cell : mesh.active_cell_iterators())
      {
        viscosities.emplace_back();
        for (const Point<dim> &unit : quadrature.get_points())
          {
            std::array<double, 3> x = {0.5, 0.5, 0.5};
            for (unsigned int k = 0; k < dim; ++k)
              x[k] =
                problem.is_cellwise ?
                  cell->center()[k] :
                  cell->vertex(0)[k] + cell->extent_in_direction(k) * unit[k];
            viscosities.back().push_back(problem.viscosity(x));
          }
      }
    deform(problem, mesh);

    const FE_Q<dim> scalar(problem.degree);
    DoFHandler<dim> dofs(mesh);
    if (problem.simplices)
      dofs.distribute_dofs(
        FESystem<dim>(FE_SimplexP<dim>(2), dim, FE_SimplexP<dim>(1), 1));
    else if (problem.taylor_hood)
      dofs.distribute_dofs(
        FESystem<dim>(scalar, dim, FE_Q<dim>(problem.degree - 1), 1));
    else if (problem.has_pressure)
      dofs.distribute_dofs(FESystem<dim>(scalar,
                                         dim,
                                         FE_DGP<dim>(problem.degree - 1),
                                         problem.has_dilatation ? 2 : 1));
    else
      dofs.distribute_dofs(FESystem<dim>(scalar, dim));
    const FiniteElement<dim> &fe = dofs.get_fe();
    AffineConstraints<double> constraints;
    constrain(problem, dofs, constraints);

    DynamicSparsityPattern couplings(dofs.n_dofs());
    DoFTools::make_sparsity_pattern(dofs, couplings, constraints, false);
    system.pattern.copy_from(couplings);
    system.matrix.reinit(system.pattern);
    system.rhs.reinit(dofs.n_dofs());
    system.kernel.reinit(dofs.n_dofs());
    system.is_pressure.resize(dofs.n_dofs());

    FEValues<dim> values(
      fe, quadrature, update_values | update_gradients | update_JxW_values);
    std::vector<types::global_dof_index> indices(fe.n_dofs_per_cell());
    for (const auto &cell : dofs.active_cell_iterators())
      {
        values.reinit(cell);
        cell->get_dof_indices(indices);
        constraints.distribute_local_to_global(
          cell_matrix(problem, values, viscosities[cell->active_cell_index()]),
          indices,
          system.matrix);
        for (const unsigned int i : values.dof_indices())
          if (const auto [component, number] = fe.system_to_component_index(i);
              component == dim)
            {
              system.is_pressure[indices[i]] = true;
              system.kernel[indices[i]] =
                number == 0 || problem.taylor_hood ? 1 : 0;
            }
          else if (component < dim && !constraints.is_constrained(indices[i]))
            system.rhs[indices[i]] =
              Lamella::internal::uniform_random(1, indices[i]) - 0.3;
      }

    const auto holds_flux = [&](const unsigned int id) {
      return problem.walls[id] == UserProblem::Wall::clamped ||
             (problem.walls[id] == UserProblem::Wall::slip &&
              (id > 1 || problem.shear == 0));
    };
    for (unsigned int id = 0; id < 2 * dim; ++id)
      if (!holds_flux(id) || !problem.has_pressure ||
          problem.mu_over_lambda > 0 || problem.pins_pressure ||
          problem.has_dilatation)
        system.kernel.reinit(0);

    system.preconditioner.initialize(
      system.matrix, dofs, constraints, problem.settings);
  }
} // namespace


UserSystem::UserSystem(const UserProblem &problem)
{
  problem.dimension == 2 ? set_up<2>(problem, *this) :
                           set_up<3>(problem, *this);
}


unsigned int
UserSystem::iterations() const
{
  Vector<double>         x(rhs.size()), r(rhs.size());
  IterationNumberControl control(100, 1e-8 * rhs.l2_norm());
  SolverGMRES<Vector<double>>::AdditionalData data;
  data.right_preconditioning = true;
  data.max_n_tmp_vectors     = 102;
  SolverGMRES<Vector<double>>(control, data)
    .solve(matrix, x, rhs, preconditioner);

  // Rounding the exact solution leaves a residual too.
  Vector<double> floor(rhs.size());
  for (const auto &entry : matrix)
    floor[entry.row()] += 2e-13 * std::abs(entry.value() * x[entry.column()]);
  return matrix.residual(r, x, rhs) <
             std::clamp(floor.l2_norm() / rhs.l2_norm(), 1e-7, 1e-4) *
               rhs.l2_norm() ?
           control.last_step() :
           1000000;
}
