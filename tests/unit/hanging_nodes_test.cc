// The program's own path on locally refined meshes, against closed forms.

#include "fixture.h"

namespace
{
  /** Twice refine the first cell and seeded others, whatever the ranks. */
  void
  refine_some(FineMesh &mesh)
  {
    for (unsigned int round = 0; round < 2; ++round)
      {
        std::vector<bool> flags;
        for (const FineCell &cell : mesh.cells().cells)
          flags.push_back(
            cell.position == Index3{0, 0, 0} &&
            (cell.id == 0 || uniform_random(round, cell.id) < 0.15));
        mesh.refine(flags);
      }
  }

  /** The exact solution is in the spaces of the element. */
  void
  expect_exact(const unsigned int              dimension,
               const std::vector<std::string> &problem)
  {
    for (const char *method : {"Solver/Method = gmres",
                               "Solver/Schwarz/Subdomains = vertex patches",
                               "Solver/Method = direct"})
      {
        std::vector<std::string> overrides = problem;
        overrides.insert(overrides.end(),
                         {method,
                          "Solver/Tolerance = 1e-11",
                          concat("Mesh/Refinements = ", 5 - dimension)});
        Fixture fixture(dimension, overrides, refine_some);
        ASSERT_GT(fixture.system().communicator().count(
                    fixture.one->problem->ties.size()),
                  0);

        fixture.solve();
        EXPECT_LT(fixture.result.solve->convergence.iterations, 150) << method;
        ASSERT_FALSE(fixture.result.answers->errors.empty());
        for (const auto &[name, error] : fixture.result.answers->errors)
          EXPECT_LT(error, 1e-7) << name << " with " << method;
      }
  }
} // namespace


// The force is grad p less the Laplacian of u.
TEST(ParallelHangingNodes, AQuadraticFlowIsExact)
{
  expect_exact(2,
               {"Material/Viscosity = 1",
                "Material/Body force = -1; 1",
                "Boundary all/Displacement = x*x; -2*x*y",
                "Exact solution/Displacement = x*x; -2*x*y",
                "Exact solution/Pressure = x + y - 1"});
  expect_exact(3,
               {"Material/Viscosity = 1",
                "Material/Body force = -1; 0; 1",
                "Boundary all/Displacement = x*x; -x*y; -x*z",
                "Exact solution/Displacement = x*x; -x*y; -x*z",
                "Exact solution/Pressure = x + z - 1"});
}


// A force stretches an incompressible block between two walls to twice its
// length. In plane strain that takes a force of mu (2 - 2^-3).
TEST(ParallelHangingNodes, AFiniteStretchIsExact)
{
  expect_exact(2,
               {"Material/Model = neo-Hookean",
                "Material/Shear modulus = 1",
                "Material/Poisson ratio = 0.5",
                "Boundary 0/Slip = true",
                "Boundary 2/Slip = true",
                "Boundary 3/Traction = 0; 0",
                "Boundary 1/Force = 1.875; 0",
                "Exact solution/Displacement = x; -y/2"});
}
