// The levels of locally refined meshes, as deal.II makes them.

#include <lamella/coarse/q2_space.h>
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
    slip,
    /** Free, and each node has axes of its own. */
    turned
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

  /** Turn the nodes about z by seeded angles, with the ties between them. */
  void
  turn_nodes(CellSystem &system)
  {
    const unsigned int d = system.dimension, n = system.layout.n_owned();
    system.axes.assign(d, std::vector<double>(n));
    for (unsigned int node = 0; node < n; ++node)
      if (system.multiplicity[node] > 0)
        {
          const double angle               = 6 * uniform_random(7, node);
          system.axes[d - 1][node + d - 1] = 1;
          system.axes[0][node] = system.axes[1][node + 1] = std::cos(angle);
          system.axes[1][node]                            = std::sin(angle);
          system.axes[0][node + 1]                        = -std::sin(angle);
        }

    GlobalRows ties;
    for (unsigned int i = 0; i < n; ++i)
      {
        if (system.fixed[i] == 0)
          ties.values.push_back({i, 1});
        else
          for (const auto &[master, weight] : system.forest->ties[i - i % d])
            {
              Point along;
              for (unsigned int k = 0; k < d; ++k)
                along[k] = system.direction(i - i % d, i % d, k);
              system.rotate(master, &along[0], false);
              for (unsigned int k = 0; k < d; ++k)
                ties.values.push_back({master + k, weight * along[k]});
            }
        ties.starts.push_back(ties.values.size());
      }
    system.forest->ties = std::move(ties);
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
          level.rotate(node, &values[node], false);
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
    for (const Walls walls :
         {Walls::free, Walls::clamped, Walls::slip, Walls::turned})
      {
        SCOPED_TRACE(testing::PrintToString(
          std::tuple(fe.get_name(), static_cast<int>(walls), seed)));
        std::unique_ptr<CellSystem> fine =
          scattered_box(fe, walls, seed).system;
        ASSERT_TRUE(fine->forest);
        if (walls == Walls::turned)
          turn_nodes(*fine);
        while (fine->n_owned_cells > volume_of(cube(4 - dim, dim)))
          {
            expect_all_free_nodes_in_a_patch(*fine);
            const bool  in_degree = fine->forest->element->has_high_degree();
            CoarseLevel coarse    = expect_galerkin(
              *fine,
              Q2Space(cube(in_degree ? 1 : 2, dim), Q2Kind::linear_pressure));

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

  /** Describe a square lattice, whose side is a power of two, as a Forest. */
  void
  plant_forest(CellSystem &system)
  {
    Forest forest{64, system.tensor_element, {}};
    for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
      forest.ties.push_back(
        std::vector<Term>(system.fixed[i] == 0 ? 1 : 0, {i, 1}));
    for (Cell &cell : system.cells)
      {
        const Index3 position = system.lattice.position(cell.id);
        cell.branch = forest.first_root + system.lattice.coarse_cell(cell.id);
        for (unsigned int bit = system.lattice.extent[0] / 2; bit > 0; bit /= 2)
          cell.branch =
            4 * cell.branch + position[0] / bit % 2 + position[1] / bit % 2 * 2;
      }
    system.forest = std::move(forest);
  }

  /** A seeded function of each Q2 level, on the level above it. */
  std::vector<std::vector<double>>
  prolongated(CellSystem &finest, const Q2Kind kind)
  {
    std::vector<std::vector<double>> results;
    std::unique_ptr<CellSystem>      kept;
    for (CellSystem *fine = &finest; results.size() < 2; fine = kept.get())
      {
        CoarseLevel coarse = expect_galerkin(*fine, Q2Space(cube(2, 2), kind));
        EXPECT_EQ(coarse.system->periods, finest.periods);
        std::vector<double> given = random_vector(*coarse.system, 4);
        Transfer(*fine, *coarse.system, std::move(coarse.prolongation))
          .prolongate(results.emplace_back(fine->layout.n_local()).data(),
                      given.data());
        kept = std::move(coarse.system);
      }
    return results;
  }

  TEST(Forest, HasTheLevelsOfALatticeWithSlipAndPeriods)
  {
    const std::vector<std::vector<std::string>> cases = {
      {"Mesh/Generator = quarter_hyper_shell",
       "Mesh/Arguments = 0, 0 : 1 : 2 : 2 : true",
       "Boundary 0/Slip = true"},
      {"Mesh/Arguments = 0 : 1 : true",
       "Boundary 0/Periodic with = 1",
       "Boundary 3/Traction = 1; 0"}};
    for (std::vector<std::string> overrides : cases)
      for (const Q2Kind kind :
           {Q2Kind::linear_pressure, Q2Kind::constant_pressure})
        {
          overrides.emplace_back("Mesh/Refinements = 2");
          const Fixture fixture(2, overrides);
          ASSERT_NE(fixture.system().axes.empty(),
                    fixture.system().periods.empty());
          const auto expected = prolongated(fixture.system(), kind);
          plant_forest(fixture.system());
          const auto actual = prolongated(fixture.system(), kind);
          for (std::size_t l = 0; l < expected.size(); ++l)
            EXPECT_LT(relative_error(actual[l], expected[l]), 1e-12);
        }
  }
} // namespace
