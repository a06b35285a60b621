// The levels of locally refined meshes, as deal.II makes them.

#include <lamella/coarse/forest_space.h>
#include <lamella/library/matrix_splitting.h>
#include <lamella/library/user_dofs.h>
#include <lamella/patches/patch_pattern.h>

#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/numerics/vector_tools_constraints.h>

#include "deal_ii_problem.h"
#include "fixture.h"

namespace
{
  enum class Walls
  {
    free,
    clamped,
    slip
  };

  /** A sheared box in which seeded cells are refined, and its matrix as a
   * CellSystem. */
  template <int dim>
  DofLayout
  scattered_box(const dealii::FiniteElement<dim> &fe,
                const Walls                       walls,
                const unsigned int                seed)
  {
    using namespace dealii;
    Triangulation<dim> triangulation;
    GridGenerator::subdivided_hyper_cube(triangulation, 4 - dim, 0, 1, true);
    triangulation.refine_global(1);
    for (unsigned int step = 0; step < 5 - dim; ++step)
      {
        for (const auto &cell : triangulation.active_cell_iterators())
          if (cell->active_cell_index() == 0 ||
              uniform_random(seed + step, cell->active_cell_index()) <
                0.6 / dim / dim)
            cell->set_refine_flag();
        triangulation.execute_coarsening_and_refinement();
      }
    GridTools::transform(
      [](dealii::Point<dim> x) {
        x[0] += 0.4 * x[1];
        return x;
      },
      triangulation);

    DoFHandler<dim> dofs(triangulation);
    dofs.distribute_dofs(fe);
    AffineConstraints<double> constraints;
    DoFTools::make_hanging_node_constraints(dofs, constraints);
    if (walls == Walls::slip)
      VectorTools::compute_no_normal_flux_constraints(
        dofs, 0, {0}, constraints);
    else if (walls == Walls::clamped)
      DoFTools::make_zero_boundary_constraints(
        dofs, constraints, fe.component_mask(FEValuesExtractors::Vector(0)));
    constraints.close();

    DynamicSparsityPattern couplings(dofs.n_dofs());
    DoFTools::make_sparsity_pattern(dofs, couplings, constraints, false);
    SparsityPattern pattern;
    pattern.copy_from(couplings);
    SparseMatrix<double>                 matrix(pattern);
    FEValues<dim>                        values(fe,
                         QGauss<dim>(fe.degree + 1),
                         update_values | update_gradients | update_JxW_values);
    std::vector<types::global_dof_index> indices(values.dofs_per_cell);
    for (const auto &cell : dofs.active_cell_iterators())
      {
        values.reinit(cell);
        cell->get_dof_indices(indices);
        constraints.distribute_local_to_global(
          mixed_cell_matrix(values, 1e-3), indices, matrix);
      }

    DofLayout layout = lay_out(dofs, constraints, {});
    split_matrix(
      layout,
      [&](const DofIndex row, UserRow &entries) {
        for (auto entry = matrix.begin(row); entry != matrix.end(row); ++entry)
          entries.emplace_back(entry->column(), entry->value());
      },
      true);
    return layout;
  }

  /** A field of degree one or two. It is tangent to the wall that may slip. */
  std::vector<double>
  sample(const CellSystem &level, const unsigned int degree)
  {
    std::vector<double> values(level.layout.n_local());
    for (unsigned int node = 0; node < values.size(); ++node)
      if (level.multiplicity[node] > 0)
        {
          const Point  x = level.point_of(node);
          const double along =
            1 + x[1] - 2 * x[2] + (degree - 1) * (x[0] * x[0] + x[1] * x[2]);
          const Point u(0.4 * along + (x[0] - 0.4 * x[1]), along, 3 * x[0]);
          std::copy_n(u.begin(), level.dimension, &values[node]);
        }
    level.zero_fixed(values.data());
    return values;
  }

  void
  expect_all_free_nodes_in_a_patch(CellSystem &system)
  {
    const Patches              patches    = covering_vertex_patches(system);
    std::vector<unsigned char> is_settled = system.fixed;
    for (std::size_t p = 0; p < patches.size(); ++p)
      {
        const PatchPattern pattern(
          system, patches.cells[p], 0, PressureSpace::zero_mean);
        std::vector<unsigned int> interior(pattern.n_interior);
        pattern.level_indices(
          system, patches.cells[p], interior.size(), interior.data());
        for (const unsigned int i : interior)
          is_settled[i] = 1;
      }
    EXPECT_EQ(std::count(is_settled.begin(), is_settled.end(), 0), 0);
  }

  /** Down to the roots, each level is a Galerkin product, and holds the
   * polynomials that its constraints allow. */
  template <int dim>
  void
  expect_nested_levels(const dealii::FiniteElement<dim> &fe,
                       const unsigned int                seed)
  {
    for (const Walls walls : {Walls::free, Walls::clamped, Walls::slip})
      {
        SCOPED_TRACE(testing::PrintToString(
          std::tuple(fe.get_name(), static_cast<int>(walls), seed)));
        std::unique_ptr<CellSystem> fine =
          scattered_box(fe, walls, seed).system;
        ASSERT_TRUE(fine->forest);
        while (fine->n_owned_cells > volume_of(cube(4 - dim, dim)))
          {
            expect_all_free_nodes_in_a_patch(*fine);
            CoarseLevel coarse = expect_galerkin(*fine, ForestSpace());

            // The coarse nodes of an odd degree are not where their
            // representatives are.
            if (walls != Walls::clamped && fe.degree != 3)
              {
                const unsigned int  degree = std::min(fe.degree, 2U);
                std::vector<double> given  = sample(*coarse.system, degree),
                                    x(fine->layout.n_local());
                Transfer(*fine, *coarse.system, std::move(coarse.prolongation))
                  .prolongate(x.data(), given.data());
                EXPECT_LT(relative_error(x, sample(*fine, degree)), 1e-10);
              }
            fine = std::move(coarse.system);
          }
      }
  }

  TEST(Forest, HasNestedLevels)
  {
    using namespace dealii;
    for (const unsigned int seed : {1, 20, 300})
      {
        for (const unsigned int degree : {1, 2, 3, 4})
          expect_nested_levels(FESystem<2>(FE_Q<2>(degree), 2), seed);
        expect_nested_levels(FESystem<2>(FE_Q<2>(2), 2, FE_DGP<2>(1), 1), seed);
      }

    expect_nested_levels(FESystem<3>(FE_Q<3>(2), 3, FE_DGP<3>(1), 1), 5);
  }
} // namespace
