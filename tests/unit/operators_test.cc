#include <lamella/schwarz/linear_operator.h>

#include <deal.II/lac/solver_gmres.h>

#include "fixture.h"

namespace
{
  Fixture
  plate(const std::string &variant)
  {
    return {2,
            {"Mesh/Refinements = 3",
             "Boundary 1/Pressure = 0",
             "Solver/Schwarz/Levels = 2",
             "Solver/Schwarz/Variant = " + variant}};
  }

  Vector
  random_load(const CellSystem &system)
  {
    Vector b(system.layout.partitioner());
    std::copy_n(random_vector(system, 1).begin(), b.size(), b.begin());
    return b;
  }

  TEST(Operators, ComposeTheVariants)
  {
    for (const std::string name :
         {"additive", "hybrid", "multiplicative", "symmetric multiplicative"})
      {
        const Fixture          fixture = plate(name);
        const auto             schwarz = fixture.make_schwarz();
        const SchwarzOperators parts(*schwarz);
        const Operator        &K = parts.matrix, &Q = parts.coarse_solve,
                       &S = parts.local_sum;
        const Operator &F = parts.forward_sweep, &B = parts.backward_sweep;

        // A variant that improves on a first guess is applied step by step.
        const std::map<std::string, std::vector<Operator>> steps = {
          {"additive", {Q + S}},
          {"hybrid", {Q, S, Q}},
          {"multiplicative", {Q, F}},
          {"symmetric multiplicative", {B, Q, F}}};

        Vector b = random_load(fixture.system()), x(b), y(b);
        parts.variant.vmult(x, b);
        Vector r(b);
        y = 0;
        for (const Operator &step : steps.at(name))
          {
            K.vmult(r, y);
            r.sadd(-1, b);
            step.vmult_add(y, r);
          }
        y -= x;
        EXPECT_LT(y.l2_norm(), 1e-9 * x.l2_norm()) << name;
      }
  }

  TEST(Operators, MakeANewVariant)
  {
    const Fixture          fixture = plate("multiplicative");
    const auto             schwarz = fixture.make_schwarz();
    const SchwarzOperators parts(*schwarz);
    const Operator        &I = parts.identity, &K = parts.matrix,
                   &Q = parts.coarse_solve;
    const Operator M  = Q + (I - Q * K) * parts.forward_sweep * (I - K * Q);

    Vector                b = random_load(fixture.system()), x(b), r(b);
    dealii::SolverControl control(20, 1e-9 * b.l2_norm());
    dealii::SolverGMRES<Vector>::AdditionalData data;
    data.right_preconditioning = true;
    dealii::SolverGMRES<Vector>(control, data).solve(K, x = 0, b, M);
    K.vmult(r, x);
    r -= b;
    EXPECT_LT(r.l2_norm(), 1e-8 * b.l2_norm());
  }
} // namespace
