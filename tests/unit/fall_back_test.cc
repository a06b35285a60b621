#include <lamella/solver/solve.h>

#include "fixture.h"

namespace
{
  // A method with one level and small subdomains is slow on any fine mesh.
  TEST(FallBack, GoesOnFromThePresentIterateOnlyIfTheMethodIsAutomatic)
  {
    const Fixture fixture(2,
                          {"Mesh/Refinements = 6",
                           "Material/Body force = y; x*x",
                           "Solver/Schwarz/Levels = 1",
                           "Solver/Schwarz/Subdomain size = 4"});
    Case         &one = *fixture.one;
    KeptSetUp     slow;
    ASSERT_TRUE(one.solve(nullptr, &slow));
    const SolveReport chosen = *fixture.result.solve;
    EXPECT_GT(chosen.convergence.iterations, 100);
    EXPECT_TRUE(chosen.notes.empty());

    SolveReport  report, direct;
    const Solved solved =
      solve(*one.problem, *one.rhs, SolverParameters(), report, nullptr, &slow);
    ASSERT_TRUE(report.convergence.converged);
    EXPECT_LT(report.convergence.iterations, 40);
    EXPECT_EQ(report.method, "a sparse direct factorization");
    ASSERT_EQ(report.notes.size(), 1);
    EXPECT_NE(report.notes[0].find("fell too slowly"), std::string::npos);

    SolverParameters parameters;
    parameters.method = SolverParameters::Method::direct;
    EXPECT_LT(
      relative_error(
        solved.x, solve(*one.problem, *one.rhs, parameters, direct, nullptr).x),
      1e-7);
  }
} // namespace
