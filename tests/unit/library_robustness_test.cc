// The public preconditioner on problems that are hard for it.

#include <deal.II/base/smartpointer.h>

#include <gtest/gtest.h>

#include "user_problem.h"

namespace
{
  using Space = Lamella::PreconditionSchwarz::CoarseSpace;

  UserProblem::Field
  disc(const double contrast)
  {
    return [contrast](const std::array<double, 3> &x) {
      return std::hypot(x[0] - 0.47, x[1] - 0.55, x[2] - 0.5) < 0.23 ?
               contrast :
               1;
    };
  }

  void
  expect_at_most(const unsigned int limit,
                 const UserProblem &problem,
                 const std::string &name)
  {
    const unsigned int iterations = UserSystem(problem).iterations();
    EXPECT_LE(iterations, limit) << name;
    testing::Test::RecordProperty(name, static_cast<int>(iterations));
  }

  TEST(Library, BearsADiscOfAnyViscosity)
  {
    for (const double contrast : {1e-6, 1e-4, 900., 1e6})
      for (const bool is_cellwise : {true, false})
        for (const unsigned int local : {0, 2})
          {
            UserProblem problem;
            problem.global_refinements = local == 0 ? 5 : 4;
            problem.local_refinements  = local;
            problem.viscosity          = disc(contrast);

            problem.is_cellwise = is_cellwise;
            expect_at_most(
              35,
              problem,
              testing::PrintToString(std::tuple(contrast, is_cellwise, local)));
          }
  }

  TEST(Library, UsesTheLevelsOfALocallyRefinedMesh)
  {
    // The dimension, the degree, the pressure (none, discontinuous, continuous)
    // and the global refinements.
    for (const auto &[d, degree, pressure, global] :
         std::vector<std::array<unsigned int, 4>>{{2, 1, 0, 6},
                                                  {2, 2, 0, 5},
                                                  {2, 2, 1, 3},
                                                  {2, 2, 1, 6},
                                                  {2, 2, 2, 5},
                                                  {2, 3, 1, 4},
                                                  {2, 4, 2, 3},
                                                  {3, 1, 0, 3},
                                                  {3, 2, 1, 2}})
      for (const bool slips : {false, true})
        {
          UserProblem problem;
          problem.dimension          = d;
          problem.degree             = degree;
          problem.has_pressure       = pressure > 0;
          problem.taylor_hood        = pressure == 2;
          problem.global_refinements = global;
          problem.local_refinements  = 5 - d;
          problem.shear              = slips ? 0.3 : 0;
          problem.walls[0] =
            slips ? UserProblem::Wall::slip : UserProblem::Wall::clamped;

          const std::string name = testing::PrintToString(
            std::tuple(d, degree, pressure, global, slips));
          const UserSystem system(problem);
          EXPECT_NE(system.preconditioner.description().find("Q2 coarse space"),
                    std::string::npos)
            << name;
          const unsigned int iterations = system.iterations();
          EXPECT_LE(iterations, 25U) << name;
          RecordProperty(name, static_cast<int>(iterations));
        }
  }

  TEST(Library, LeavesTheLevelsWhereLambdaIsLargeAndHasNoPressure)
  {
    UserProblem problem;
    problem.has_pressure       = false;
    problem.global_refinements = 5;
    problem.local_refinements  = 2;
    for (problem.degree = 1; problem.degree < 3; ++problem.degree)
      for (const double lambda : {4., 50.})
        {
          problem.grad_div = lambda;
          const UserSystem system(problem);
          EXPECT_EQ(system.preconditioner.description().find("aggregation") !=
                      std::string::npos,
                    lambda > 6);
          EXPECT_LE(system.iterations(), 30U)
            << problem.degree << " " << lambda;
        }
  }

  TEST(Library, BearsAStiffBallAndElasticityWithoutPressure)
  {
    UserProblem problem;
    problem.viscosity          = disc(1e5);
    problem.has_pressure       = false;
    problem.global_refinements = 5;
    for (problem.degree = 1; problem.degree < 3; ++problem.degree)
      expect_at_most(20, problem, "degree " + std::to_string(problem.degree));

    problem              = {};
    problem.dimension    = 3;
    problem.viscosity    = disc(1e5);
    problem.coarse_cells = {6, 6, 6};
    expect_at_most(30, problem, "ball");
  }

  TEST(Library, FollowsStretchedAndSkewedCells)
  {
    for (const double aspect : {1., 5., 10., 1e3})
      for (const double shear : {0., 2., 5.})
        for (const auto space : {Space::automatic, Space::q2})
          {
            UserProblem problem;
            problem.global_refinements    = 5;
            problem.sides[1]              = 1 / aspect;
            problem.shear                 = shear;
            problem.settings.coarse_space = space;
            expect_at_most(25,
                           problem,
                           testing::PrintToString(
                             std::tuple(aspect, shear, space == Space::q2)));
          }
  }

  TEST(Library, TakesTaylorHood)
  {
    for (const auto &[dimension, global, local] :
         {std::array{2U, 3U, 0U}, {2U, 6U, 0U}, {2U, 4U, 2U}, {3U, 3U, 0U}})
      for (const double contrast : {1., 1e-6, 1e6})
        {
          UserProblem problem;
          problem.taylor_hood        = true;
          problem.dimension          = dimension;
          problem.global_refinements = global;
          problem.local_refinements  = local;
          problem.viscosity          = disc(contrast);
          problem.is_cellwise        = local > 0;
          expect_at_most(contrast == 1 ? 25 : 35,
                         problem,
                         testing::PrintToString(
                           std::tuple(dimension, global, local, contrast)));
        }
  }

  TEST(Library, TakesSimplices)
  {
    for (const auto &[dimension, side] : {std::pair(2U, 24U), {3U, 5U}})
      {
        UserProblem problem;
        problem.simplices       = true;
        problem.dimension       = dimension;
        problem.coarse_cells[0] = side;
        expect_at_most(25, problem, std::to_string(dimension) + "D");
        problem.wind = 50;
        expect_at_most(25, problem, std::to_string(dimension) + "D with wind");
      }
  }

  TEST(Library, TakesEitherSignAndConvection)
  {
    for (const bool taylor_hood : {false, true})
      for (const auto &[sign, wind, mu_over_lambda] : {std::array{-1., 0., 0.},
                                                       {-1., 0., 0.1},
                                                       {1., 2., 0.},
                                                       {1., 10., 0.},
                                                       {-1., 400., 0.}})
        {
          UserProblem problem;
          problem.global_refinements = 5;
          problem.taylor_hood        = taylor_hood;
          problem.divergence_sign    = sign;
          problem.wind               = wind;
          problem.mu_over_lambda     = mu_over_lambda;
          expect_at_most(30,
                         problem,
                         testing::PrintToString(std::tuple(
                           taylor_hood, sign, wind, mu_over_lambda)));
        }
  }

  TEST(Library, TakesGradDivAndMassTermsOfEitherSign)
  {
    // The least eigenvalue of the Stokes operator here is 52.
    for (const bool taylor_hood : {false, true})
      for (const auto &[grad_div, reaction] :
           {std::pair(20., 0.), {400., 0.}, {0., 250.}, {0., 1e5}, {0., -70.}})
        {
          UserProblem problem;
          problem.global_refinements = 4;
          problem.local_refinements  = 1;
          problem.taylor_hood        = taylor_hood;
          problem.grad_div           = grad_div;
          problem.reaction           = reaction;
          expect_at_most(40,
                         problem,
                         testing::PrintToString(
                           std::tuple(taylor_hood, grad_div, reaction)));
        }
  }

  TEST(Library, TakesADilatation)
  {
    for (const auto &[dimension, global] :
         {std::pair(2U, 4U), {2U, 6U}, {3U, 3U}})
      for (const double bulk : {1., 1e4})
        {
          UserProblem problem;
          problem.has_dilatation     = true;
          problem.dimension          = dimension;
          problem.global_refinements = global;
          problem.walls[3]           = UserProblem::Wall::free;
          problem.bulk               = bulk;
          if (dimension == 2 || bulk > 1)
            expect_at_most(
              20,
              problem,
              testing::PrintToString(std::tuple(dimension, global, bulk)));
        }
  }

  TEST(Library, TellsWhatItChoseThroughASmartPointer)
  {
    UserProblem problem;
    problem.global_refinements = 4;
    problem.viscosity          = disc(1e4);
    const UserSystem system(problem);
    const dealii::SmartPointer<const Lamella::PreconditionSchwarz> pointer(
      &system.preconditioner);
    EXPECT_NE(pointer->description().find("adaptive"), std::string::npos);
  }

  TEST(Library, SolvesSmallClosedProblems)
  {
    for (const unsigned int side : {1, 2, 3, 8, 10})
      for (const unsigned int refinements : {0, 1})
        {
          UserProblem problem;
          problem.coarse_cells       = {side, side, 1};
          problem.global_refinements = refinements;
          expect_at_most(
            15, problem, testing::PrintToString(std::pair(side, refinements)));
        }
  }

  TEST(Library, TakesAMeshWhoseNodesAreAllFixed)
  {
    UserProblem problem;
    problem.degree       = 1;
    problem.has_pressure = false;
    problem.coarse_cells = {4, 1, 1};
    const UserSystem       system(problem);
    dealii::Vector<double> x(system.rhs.size()), b(x.size());
    b = 1;
    system.preconditioner.vmult(x, b);
    EXPECT_LT(system.matrix.residual(b, x, dealii::Vector<double>(b)), 1e-12);
  }

  TEST(Library, KeepsTheHybridVariantBoundedUnderRefinement)
  {
    UserProblem problem;
    problem.settings.variant   = Lamella::Variant::hybrid;
    problem.global_refinements = 4;
    const unsigned int coarse  = UserSystem(problem).iterations();
    EXPECT_LE(coarse, 40);
    problem.global_refinements = 6;
    expect_at_most(coarse + 4, problem, "fine");
  }
} // namespace
