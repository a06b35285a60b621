#include <lamella/discretization/assembly.h>
#include <lamella/discretization/cell_integrals.h>
#include <lamella/patches/quadrature_form.h>

#include "fixture.h"

namespace
{
  /** No two cells are equal, and a curved side has slip. */
  Fixture
  varied_case(const unsigned int       d,
              const unsigned int       seed,
              std::vector<std::string> more)
  {
    const double a = 0.3 * uniform_random(seed, 0),
                 b = 0.2 * uniform_random(seed, 1);
    more.insert(more.begin(),
                {concat("Mesh/Transformation = x + ",
                        a,
                        "*x*y*y; y - ",
                        b,
                        "*x*x*y",
                        d == 3 ? "; z + 0.4*x*z" : ""),
                 "Material/Young modulus = 1 + x",
                 "Material/Poisson ratio = 0.2 + y/4",
                 "Boundary 1/Slip = true"});
    return {d, more};
  }

  std::vector<double>
  entries_of(const DenseMatrix &K)
  {
    return {K.column(0), K.column(K.columns())};
  }

  /** The operator and the entries that it gives are those of the weak form. */
  void
  expect_weak_form(const Fixture &fixture)
  {
    const Problem      &problem = *fixture.one->problem;
    const CellSystem   &system  = problem.system;
    std::vector<double> x       = random_vector(system, 1), actual(x.size()),
                        expected(x.size());
    for (unsigned int c = 0; c < system.cells.size(); ++c)
      {
        ASSERT_FALSE(system.stores_matrix_of(c));
        const CellState at_rest{c};
        CellIntegrals   integrals(
          problem, problem.linear_law(c), at_rest, Tangent::symmetric);
        condense(problem, c, integrals.matrix);
        CellMatrix K{{}, problem.element, integrals.matrix, {}};
        for (const double integral : integrals.pressure_integrals)
          K.pressure_means.push_back(integral /
                                     integrals.pressure_integrals[0]);
        EXPECT_LT(relative_error(entries_of(system.matrix_of(c).entries),
                                 entries_of(K.entries)),
                  1e-12);
        EXPECT_LT(
          relative_error(system.outline_of(c).pressure_means, K.pressure_means),
          1e-12);
        for (unsigned int j = 0; j < K.entries.columns(); ++j)
          for (unsigned int i = 0; i < K.entries.rows(); ++i)
            expected[system.unknowns[c][i]] += system.cells[c].scale *
                                               K.entries(i, j) *
                                               x[system.unknowns[c][j]];
      }
    system.zero_fixed(expected.data());
    SystemOperator(system).apply(actual.data(), x.data());
    EXPECT_LT(relative_error(actual, expected), 1e-12);
  }

  TEST(Kernels, ApplyTheWeakFormAtQuadraturePoints)
  {
    for (unsigned int seed = 0; seed < 4; ++seed)
      {
        const Fixture fixture =
          varied_case(2 + seed % 2,
                      seed,
                      {"Mesh/Subdivisions = 3",
                       "Mesh/Refinements = 0",
                       concat("Discretization/Pressure mapping = ",
                              seed < 2 ? "unmapped" : "mapped")});
        ASSERT_NE(QuadratureForm::of(fixture.system()), nullptr);
        ASSERT_FALSE(fixture.system().axes.empty());
        expect_weak_form(fixture);
      }
  }

  TEST(Kernels, ApplyTheWeakFormOfSpectralCells)
  {
    for (const auto &[d, degree] :
         {std::pair(2, 3), {2, 4}, {2, 7}, {2, 12}, {3, 3}, {3, 4}})
      {
        const Fixture fixture =
          varied_case(d,
                      degree,
                      {"Mesh/Refinements = 1",
                       "Discretization/Element = spectral",
                       concat("Discretization/Degree = ", degree)});
        ASSERT_FALSE(fixture.system().axes.empty());
        expect_weak_form(fixture);
      }
  }

  std::vector<double>
  one_sweep(const Fixture               &fixture,
            const LocalSolvers::Options &options,
            std::size_t                 &n_solvers)
  {
    CellSystem         &system = fixture.system();
    const Decomposition patches(
      system, vertex_patches(system), Ordering::colored);
    const Sweep         sweep(system, patches, options);
    std::vector<double> r = random_vector(system, 1), x(r.size());
    sweep.multiplicative(
      x.data(), r.data(), Sweep::Direction::forward, Sweep::Start::zero);
    n_solvers = sweep.n_factorizations();
    return x;
  }

  TEST(LocalSolvers, RelaxAsTheyCorrect)
  {
    for (const unsigned int d : {2, 3})
      for (const double softening : {0., 0.2})
        {
          const Fixture fixture = varied_case(
            d, d, {"Mesh/Subdivisions = 3", "Mesh/Refinements = 0"});
          LocalSolvers::Options options;
          options.softening                  = softening;
          std::size_t               n        = 0;
          const std::vector<double> expected = one_sweep(fixture, options, n);
          options.couplings                  = true;
          EXPECT_LT(relative_error(one_sweep(fixture, options, n), expected),
                    1e-11);

          // Softened patches are kept in half precision.
          options.single_precision = true;
          EXPECT_LT(relative_error(one_sweep(fixture, options, n), expected),
                    softening > 0 ? 1e-3 : 1e-4);
        }
  }

  // The conformal map exp(z) turns and enlarges each patch, and the modulus
  // grows by one factor in each. So all patches of a pattern are exactly alike.
  TEST(LocalSolvers, ShareInversesAcrossRotationsAndScales)
  {
    const Fixture fixture(
      2,
      {"Mesh/Transformation = exp(x) * cos(y); exp(x) * sin(y)",
       "Mesh/Refinements = 4",
       "Material/Young modulus = (x^2 + y^2) * exp(atan2(y, x))"});
    LocalSolvers::Options     options;
    std::size_t               n_exact = 0, n_shared = 0;
    const std::vector<double> expected = one_sweep(fixture, options, n_exact);
    options.couplings = options.share_similar = true;
    EXPECT_LT(relative_error(one_sweep(fixture, options, n_shared), expected),
              1e-9);
    EXPECT_LE(n_shared, 9);
    EXPECT_GT(n_exact, n_shared);
  }
} // namespace
