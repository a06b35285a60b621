#include <lamella/solver/methods.h>

#include "fixture.h"

namespace
{
  // A method with one level and small subdomains is slow on any fine mesh.
  TEST(FallBack, GoesOnFromThePresentIterateOnlyIfTheMethodIsAutomatic)
  {
    const std::vector<std::string> problem = {"Mesh/Refinements = 6",
                                              "Material/Body force = y; x*x"};
    Fixture                        fixture(2, problem);
    const SolverParameters         automatic  = fixture.parameters->solver;
    fixture.parameters->solver.schwarz.levels = 1;
    fixture.parameters->solver.schwarz.subdomain_size = 4;
    fixture.solve(2);
    EXPECT_GT(fixture.result.solve->convergence.iterations, 100);
    EXPECT_TRUE(fixture.result.solve->notes.empty());

    // The next load starts with the preconditioner that was kept.
    fixture.parameters->solver       = automatic;
    const std::vector<double> x      = fixture.solve();
    const SolveReport        &report = *fixture.result.solve;
    EXPECT_LT(report.convergence.iterations, 40);
    EXPECT_EQ(report.method, "a sparse direct factorization");
    ASSERT_EQ(report.notes.size(), 1);
    EXPECT_NE(report.notes[0].find("fell too slowly"), std::string::npos);

    Fixture direct(2, problem);
    direct.parameters->solver.method = SolverParameters::Method::direct;
    EXPECT_LT(relative_error(x, direct.solve()), 1e-7);
  }
} // namespace
