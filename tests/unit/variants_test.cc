#include <lamella/schwarz/planner.h>
#include <lamella/solver/methods.h>

#include "dense_schwarz.h"

namespace
{
  const std::vector<std::string> variants = {"multiplicative",
                                             "additive",
                                             "hybrid",
                                             "symmetric multiplicative",
                                             "restricted additive"};

  struct Paper
  {
    unsigned int dimension, n_subdomains, cells_per_subdomain, overlap;

    /** The pressure space, or zero for the positive definite form. */
    unsigned int version;
    unsigned int levels;

    std::vector<std::string>
    overrides(const std::string &variant) const
    {
      return {
        "Mesh/Generator = subdivided_hyper_cube",
        concat("Mesh/Arguments = ", n_subdomains, " : 0 : 1 : true"),
        concat("Mesh/Subdivisions = ", cells_per_subdomain),
        "Material/Poisson ratio = 0.499",
        concat("Solver/Formulation = ",
               version == 0 ? "positive definite" : "saddle point"),
        "Solver/Schwarz/Subdomains = coarse cells",
        "Solver/Schwarz/Ordering = lexicographic",
        "Solver/Schwarz/Variant = " + variant,
        concat("Solver/Schwarz/Overlap = ", overlap),
        concat("Solver/Schwarz/Levels = ", levels),
        concat("Solver/Schwarz/Pressure space = ", std::max(version, 1U))};
    }
  };

  class Variants : public testing::TestWithParam<Paper>
  {
  };

  TEST_P(Variants, MatchTheirDenseFormulas)
  {
    const Paper       &setup = GetParam();
    const Fixture      reference(setup.dimension, setup.overrides("additive"));
    const DenseSchwarz dense(reference.system(),
                             setup.n_subdomains,
                             static_cast<double>(setup.overlap) /
                               (setup.n_subdomains * setup.cells_per_subdomain),
                             setup.version,
                             setup.levels == 2);
    for (const std::string &variant : variants)
      {
        const Fixture       fixture(setup.dimension, setup.overrides(variant));
        std::vector<double> r = random_vector(fixture.system(), 1), x(r.size());
        fixture.make_schwarz()->apply(x.data(), r.data());
        EXPECT_LT(
          relative_error(
            x, dense.apply(fixture.parameters->solver.schwarz.variant, r)),
          1e-8)
          << variant;
      }
  }

  // Dense and sparse local solvers, and with 11 x 11 subdomains, panels of
  // equal ones.
  INSTANTIATE_TEST_SUITE_P(All,
                           Variants,
                           testing::Values(Paper{2, 3, 3, 1, 0, 2},
                                           Paper{2, 3, 3, 1, 1, 2},
                                           Paper{2, 3, 3, 1, 2, 2},
                                           Paper{2, 3, 3, 1, 3, 2},
                                           Paper{2, 3, 3, 2, 0, 1},
                                           Paper{2, 3, 3, 2, 2, 1},
                                           Paper{2, 3, 5, 2, 0, 2},
                                           Paper{2, 3, 5, 2, 1, 2},
                                           Paper{2, 3, 5, 2, 2, 2},
                                           Paper{2, 11, 2, 1, 2, 2},
                                           Paper{3, 2, 2, 1, 0, 2},
                                           Paper{3, 2, 2, 1, 1, 2},
                                           Paper{3, 2, 2, 1, 2, 2},
                                           Paper{3, 2, 2, 1, 3, 1}));


  TEST(DefaultMethod, MatchesItsDenseFormula)
  {
    for (const auto &[dimension, refinements] :
         {std::pair(2U, 3U), std::pair(3U, 2U)})
      {
        const auto make = [d = dimension,
                           r = refinements](const std::string &variant) {
          return Fixture(d,
                         {concat("Mesh/Refinements = ", r),
                          "Material/Poisson ratio = 0.499",
                          "Solver/Schwarz/Levels = 2",
                          "Solver/Schwarz/Precision = double",
                          "Solver/Schwarz/Variant = " + variant});
        };
        const Fixture      reference = make("additive");
        const DenseSchwarz dense(reference.system(), 1U << refinements);
        for (const std::string variant : {"multiplicative",
                                          "additive",
                                          "hybrid",
                                          "symmetric multiplicative"})
          {
            const Fixture       fixture = make(variant);
            std::vector<double> r       = random_vector(fixture.system(), 1),
                                x(r.size());
            fixture.make_schwarz()->apply(x.data(), r.data());
            EXPECT_LT(
              relative_error(
                x, dense.apply(fixture.parameters->solver.schwarz.variant, r)),
              1e-8)
              << dimension << "D, " << variant;
          }
      }
  }

  TEST(Sweeps, AreTheSameWithTiledFactorsAndWithCholmod)
  {
    for (const Lamella::Variant variant :
         {Lamella::Variant::multiplicative, Lamella::Variant::additive})
      {
        const Fixture                    fixture(2,
                              {"Mesh/Refinements = 5",
                                                  "Material/Young modulus = exp(x + 2*y*y + x*y)",
                                                  "Boundary 1/Pressure = 0",
                                                  "Solver/Schwarz/Subdomains = vertex patches",
                                                  "Solver/Schwarz/Precision = double"});
        std::vector<double>              r = random_vector(fixture.system(), 1);
        std::vector<std::vector<double>> results;
        for (const unsigned int largest_dense : {400, 0})
          {
            AutomaticPlanner automatic(fixture.parameters->solver.schwarz, {});
            const Schwarz    schwarz(
              fixture.system(),
              variant,
              [&](CellSystem &system, const unsigned int level) {
                LevelPlan plan                   = automatic(system, level);
                plan.local_solvers.largest_dense = largest_dense;
                return plan;
              });
            schwarz.apply(results.emplace_back(r.size()).data(), r.data());
          }
        EXPECT_LT(relative_error(results[0], results[1]), 1e-9);
      }
  }


  DenseMatrix
  preconditioner_matrix(const Fixture &fixture)
  {
    const auto schwarz = fixture.make_schwarz();
    return matrix_of(fixture.system(),
                     [&](double *x, double *r) { schwarz->apply(x, r); });
  }

  double
  asymmetry(const DenseMatrix &M)
  {
    const DenseMatrix T = M.transposed();
    return relative_error({T.column(0), T.column(T.columns())},
                          {M.column(0), M.column(M.columns())});
  }

  TEST(Symmetry, HoldsForTheVariantsThatCGTakes)
  {
    for (const std::string &variant : variants)
      for (const std::string subdomains :
           {"coarse cells", "vertex patches", "graph partition"})
        {
          const Fixture fixture(2,
                                {"Mesh/Generator = hyper_L",
                                 "Mesh/Arguments = -1 : 1 : true",
                                 "Mesh/Refinements = 2",
                                 "Material/Young modulus = 2 + x",
                                 "Solver/Formulation = positive definite",
                                 "Solver/Schwarz/Variant = " + variant,
                                 "Solver/Schwarz/Subdomains = " + subdomains,
                                 "Solver/Schwarz/Subdomain size = 6",
                                 subdomains == "graph partition" ?
                                   "Solver/Schwarz/Levels = 2" :
                                   "Solver/Schwarz/Levels = 3"});
          DenseMatrix   M = preconditioner_matrix(fixture);
          if (!is_symmetric(fixture.parameters->solver.schwarz.variant))
            {
              EXPECT_GT(asymmetry(M), 1e-5) << variant << ", " << subdomains;
              continue;
            }
          EXPECT_LT(asymmetry(M), 1e-9) << variant << ", " << subdomains;
          EXPECT_GT(diagonalize(M).front(), 0) << variant << ", " << subdomains;
        }
  }

  /** The eigenvalues of M^-1 K, as those of (K W)^T M^-1 (K W) with W^T K W =
   * I. */
  std::vector<double>
  spectrum(const Paper &setup, const std::string &variant)
  {
    const Fixture        fixture(setup.dimension, setup.overrides(variant));
    const DenseMatrix    M = preconditioner_matrix(fixture);
    const SystemOperator system(fixture.system());
    const DenseMatrix    K = matrix_of(
      fixture.system(), [&](double *y, double *x) { system.apply(y, x); });
    const DenseMatrix root = product(K, whitening(K, 0));
    DenseMatrix       P    = transposed_product(root, product(M, root));
    return diagonalize(P);
  }

  TEST(Lemma, TheHybridSpectrumLiesInsideTheAdditiveOne)
  {
    for (const Paper &setup : {Paper{2, 3, 3, 1, 0, 2},
                               Paper{2, 2, 5, 2, 0, 2},
                               Paper{3, 2, 2, 1, 0, 2}})
      {
        const std::vector<double> additive = spectrum(setup, "additive"),
                                  hybrid   = spectrum(setup, "hybrid");
        EXPECT_GE(hybrid.front(), additive.front() - 1e-8);
        EXPECT_LE(hybrid.back(), additive.back() + 1e-8);
        EXPECT_LT(hybrid.back() / hybrid.front(),
                  additive.back() / additive.front());

        // At most 2^d subdomains overlap, and the coarse space adds one.
        EXPECT_LE(hybrid.back(), (1U << setup.dimension) + 1e-8);
        EXPECT_LE(additive.back(), (1U << setup.dimension) + 1 + 1e-8);
      }
  }
} // namespace
