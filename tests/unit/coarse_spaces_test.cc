#include <lamella/coarse/aggregation_space.h>
#include <lamella/coarse/merged_space.h>
#include <lamella/coarse/polynomial_space.h>
#include <lamella/patches/part_graph.h>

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


  TEST(CoarseSpaces, MergePartsIntoLargerOnes)
  {
    for (const unsigned int d : {2, 3})
      {
        const Fixture     fixture = awkward_case(d);
        const CoarseLevel parts =
          PolynomialSpace(d == 2 ? 4 : 2).build(fixture.system());
        const CoarseLevel groups =
          expect_galerkin(*parts.system, MergedSpace(4));
        expect_galerkin(*groups.system, MergedSpace(4));
      }
  }


  TEST(CoarseSpaces, KeepThePolynomialsWhenPartsMerge)
  {
    for (const unsigned int d : {2, 3})
      {
        const Fixture fixture(
          d,
          {"Mesh/Subdivisions = 6",
           d == 2 ? "Mesh/Transformation = x + y/3; y + x*x" :
                    "Mesh/Transformation = x + y/3; y + x*x; z/2 + x"});
        CellSystem &fine       = fixture.system();
        CoarseLevel parts      = PolynomialSpace(9).build(fine),
                    whole      = MergedSpace(1000).build(*parts.system);
        const PartGraph &graph = *whole.system->parts;
        ASSERT_EQ(graph.parts.size(), 1U);

        const std::vector<double> coefficients =
          random_vector(*whole.system, 3);
        std::vector<double> copy = coefficients,
                            middle(parts.system->layout.n_local()),
                            x(fine.layout.n_local());
        Transfer(*parts.system, *whole.system, std::move(whole.prolongation))
          .prolongate(middle.data(), copy.data());
        Transfer(fine, *parts.system, std::move(parts.prolongation))
          .prolongate(x.data(), middle.data());

        std::vector<double> expected = x;
        for (const unsigned int node : fine.unknowns.values)
          for (unsigned int k = 0;
               k < d && fine.multiplicity[node] > 0 && fine.fixed[node] == 0;
               ++k)
            {
              const auto monomials = graph.functions.at(
                graph.parts[0].local(fine.point_of(node)), 1);
              expected[node + k] = 0;
              for (unsigned int j = 0; j < graph.functions.n_monomials; ++j)
                expected[node + k] += monomials[j] * coefficients[j * d + k];
            }
        EXPECT_LT(relative_error(x, expected), 1e-10);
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
