#include <lamella/schwarz/operators.h>

#include <deal.II/lac/solver_gmres.h>

#include <gtest/gtest.h>

#include "user_problem.h"

namespace
{
  using Lamella::Variant;
  using Vector   = dealii::Vector<double>;
  using Operator = dealii::LinearOperator<Vector>;

  UserProblem
  plate(const Variant variant, const double divergence_sign = 1)
  {
    UserProblem problem;
    problem.global_refinements = 4;
    problem.mu_over_lambda     = 1e-4;
    problem.divergence_sign    = divergence_sign;
    problem.walls[1]           = UserProblem::Wall::free;
    problem.settings.variant   = variant;
    return problem;
  }

  TEST(Operators, ComposeTheVariants)
  {
    for (const double sign : {1, -1})
      for (const Variant variant : {Variant::additive,
                                    Variant::hybrid,
                                    Variant::multiplicative,
                                    Variant::symmetric_multiplicative})
        {
          const UserSystem system(plate(variant, sign));
          const Operator   K = dealii::linear_operator(system.matrix);
          const Operator   I = dealii::identity_operator(K);
          const Lamella::SchwarzOperators parts(system.preconditioner, K);
          const Operator &Q = parts.coarse_solve, &S = parts.local_sum,
                         &F = parts.forward_sweep, &B = parts.backward_sweep;

          // A variant that improves on a first guess is applied step by step.
          const std::map<Variant, std::vector<Operator>> steps = {
            {Variant::additive, {Q + S}},
            {Variant::hybrid, {Q + (I - Q * K) * S * (I - K * Q)}},
            {Variant::multiplicative, {Q, F}},
            {Variant::symmetric_multiplicative, {B, Q, F}}};

          const Vector &b = system.rhs;
          Vector        x(b.size()), y(x), r(x);
          system.preconditioner.vmult(x, b);
          for (const Operator &step : steps.at(variant))
            {
              K.vmult(r, y);
              r.sadd(-1, b);
              step.vmult_add(y, r);
            }
          y -= x;
          EXPECT_LT(y.l2_norm(), 1e-5 * x.l2_norm())
            << static_cast<int>(variant);
        }
  }

  TEST(Operators, MakeANewVariant)
  {
    const UserSystem system(plate(Variant::multiplicative));
    const Operator   K = dealii::linear_operator(system.matrix),
                   I   = dealii::identity_operator(K);
    const Lamella::SchwarzOperators parts(system.preconditioner, K);
    const Operator                 &Q = parts.coarse_solve,
                   M = Q + (I - Q * K) * parts.forward_sweep * (I - K * Q);

    const Vector                               &b = system.rhs;
    Vector                                      x(b.size()), r(x);
    dealii::SolverControl                       control(20, 1e-9 * b.l2_norm());
    dealii::SolverGMRES<Vector>::AdditionalData data;
    data.right_preconditioning = true;
    dealii::SolverGMRES<Vector>(control, data).solve(K, x, b, M);
    EXPECT_LT(system.matrix.residual(r, x, b), 1e-8 * b.l2_norm());
  }

  TEST(Operators, AreRefusedWhereTheMethodHasOtherParts)
  {
    UserProblem continuous = plate(Variant::multiplicative), windy = continuous;
    continuous.taylor_hood = true;
    windy.wind             = 200;
    for (const UserProblem &problem : {continuous, windy})
      {
        const UserSystem system(problem);
        const Operator   K = dealii::linear_operator(system.matrix);
        EXPECT_THROW(
          Lamella::SchwarzOperators<Operator>(system.preconditioner, K),
          Lamella::InputError);
      }
  }

  TEST(Library, ObeysAnOverlapWithPivoting)
  {
    UserProblem problem      = plate(Variant::multiplicative);
    problem.wind             = 200;
    problem.settings.overlap = 1;
    const UserSystem system(problem);
    EXPECT_NE(system.preconditioner.description().find(
                "with overlap 1, factorized with pivoting"),
              std::string::npos);
    EXPECT_LT(system.iterations(), 100);
  }

  TEST(Library, TellsWhichSettingsPivotingReplaces)
  {
    UserProblem problem = plate(Variant::multiplicative);
    problem.wind        = 200;
    EXPECT_EQ(UserSystem(problem).preconditioner.description().find("replace"),
              std::string::npos);

    problem.settings.variant = Variant::restricted_additive;
    problem.settings.coarse_space =
      Lamella::PreconditionSchwarz::CoarseSpace::aggregation;
    EXPECT_NE(UserSystem(problem).preconditioner.description().find(
                "multiplicative sweeps replace the variant and piecewise "
                "polynomials replace the coarse space that you asked for"),
              std::string::npos);
  }
} // namespace
