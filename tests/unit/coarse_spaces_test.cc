#include <lamella/coarse/aggregation_space.h>
#include <lamella/coarse/polynomial_space.h>

#include <numeric>

#include "fixture.h"

namespace
{
  /** A curved mesh with slip, traction and a stiff disc. */
  Fixture
  awkward_case(const unsigned int dimension,
               const std::string &element = "Q2-P1")
  {
    const std::string more = dimension == 3 ? "; 0" : "";
    return {
      dimension,
      {"Mesh/Generator = quarter_hyper_shell",
       dimension == 2 ? "Mesh/Arguments = 0, 0 : 1 : 2 : 2 : true" :
                        "Mesh/Arguments = 0, 0, 0 : 1 : 2 : 3 : true",
       dimension == 2 ? "Mesh/Subdivisions = 6" : "Mesh/Subdivisions = 2",
       "Discretization/Element = " + element,
       "Discretization/Degree = 3",
       "Material/Young modulus = if((x - 1)^2 + (y - 1)^2 < 0.2, 1000, 1)",
       "Boundary 0/Slip = true",
       "Boundary 1/Traction = 1; 0" + more}};
  }

  /** The coarse matrix must be P^T K P, and the restriction the transpose of P.
   */
  void
  expect_galerkin(CellSystem &fine, const CoarseSpace &space)
  {
    CoarseLevel       level  = space.build(fine);
    const CellSystem &coarse = *level.system;
    const Transfer    transfer(fine, coarse, std::move(level.prolongation));
    ASSERT_LT(coarse.layout.n_global(), fine.layout.n_global());

    const std::vector<double> y = random_vector(coarse, 1),
                              r = random_vector(fine, 2);
    std::vector<double> copy = y, x(r.size()), Kx(r.size()), expected(y.size()),
                        actual(y.size());
    SystemOperator(coarse).apply(actual.data(), copy.data());
    transfer.prolongate(x.data(), copy.data());
    SystemOperator(fine).apply(Kx.data(), x.data());
    transfer.restrict(expected.data(), Kx.data(), Kx.data());
    EXPECT_LT(relative_error(actual, expected), 1e-9);

    transfer.restrict(actual.data(), r.data(), Kx.data());
    const double product =
      std::inner_product(x.begin(), x.end(), r.begin(), 0.);
    EXPECT_NEAR(std::inner_product(y.begin(), y.end(), actual.begin(), 0.),
                product,
                1e-9 * std::abs(product));
  }

  TEST(CoarseSpaces, AreGalerkinProducts)
  {
    for (const unsigned int d : {2, 3})
      {
        const Fixture fixture = awkward_case(d);
        for (const Q2Kind kind : {Q2Kind::linear_pressure,
                                  Q2Kind::constant_pressure,
                                  Q2Kind::harmonic})
          for (const Index3 &block :
               {cube(2, d), fixture.system().lattice.extent, Index3{1, 2, 1}})
            expect_galerkin(fixture.system(), Q2Space(block, kind));
        expect_galerkin(fixture.system(), PolynomialSpace(24));
        for (const bool adaptive : {false, true})
          expect_galerkin(
            fixture.system(),
            AggregationSpace([](CellSystem &s) { return graph_patches(s, 12); },
                             4 - d,
                             adaptive));
      }
  }


  TEST(CoarseSpaces, CoarsenInDegree)
  {
    const Fixture fixture = awkward_case(2, "spectral");
    for (const Q2Kind kind : {Q2Kind::linear_pressure, Q2Kind::harmonic})
      for (const unsigned int side : {1, 3})
        expect_galerkin(fixture.system(), Q2Space(cube(side, 2), kind));
  }

  /** A fourth coarse space, as a researcher would add it: the constants, twice
   * over. */
  class Constants : public SubdomainCoarseSpace
  {
  public:
    using SubdomainCoarseSpace::SubdomainCoarseSpace;

    LocalFunctions
    local_functions(const Subdomain &subdomain) const override
    {
      LocalFunctions functions{
        DenseMatrix(subdomain.pattern.n_displacements, 4),
        std::vector<unsigned int>(subdomain.layer_ends[0])};
      for (unsigned int i = 0; i < functions.displacements.rows(); ++i)
        for (unsigned int j = subdomain.pattern.origins[i].second % 2; j < 4;
             j += 2)
          functions.displacements(i, j) = subdomain.weights[i];
      return functions;
    }
  };

  TEST(CoarseSpaces, CanBeAddedWithDependentColumns)
  {
    const Fixture   fixture(2, {"Mesh/Refinements = 3"});
    const Constants space(
      [](CellSystem &s) { return block_patches(s, cube(4, 2)); }, 1);
    expect_galerkin(fixture.system(), space);
    EXPECT_EQ(space.build(fixture.system()).system->layout.n_global(),
              4 * (2 + 1));
  }

  TEST(AdaptiveSpace, GrowsOnlyWhereTheMaterialJumps)
  {
    const auto size = [](const std::string &viscosity, const bool adaptive) {
      const Fixture fixture(
        2, {"Mesh/Refinements = 4", "Material/Viscosity = " + viscosity});
      return AggregationSpace(
               [](CellSystem &s) { return block_patches(s, cube(8, 2)); },
               2,
               adaptive)
        .build(fixture.system())
        .system->layout.n_global();
    };
    const std::string stripes =
      "if(sin(8*pi*y) > 0.5 && abs(x - 0.5) < 0.3, 1e6, 1)";
    EXPECT_EQ(size("1 + x", true), size("1 + x", false));
    EXPECT_GT(size(stripes, true), size(stripes, false));
  }
} // namespace
