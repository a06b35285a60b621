// Stresses and tangents against differences of what they are derivatives of.


#include "fixture.h"

namespace
{
  constexpr double h = 1e-5;

  Triad
  random_tensor(const unsigned int seed, const double size)
  {
    Triad A;
    for (unsigned int i = 0; i < 9; ++i)
      A[i / 3][i % 3] = size * (2 * uniform_random(seed, i) - 1);
    return A;
  }

  std::vector<double>
  sample_coefficients(const HyperelasticModel &model)
  {
    std::vector<double> coefficients = {0.6, 1.7, 0.4, 0.1};
    while (model.accepts != nullptr && !model.accepts(coefficients))
      coefficients.pop_back();
    return coefficients;
  }

  /** The tangent of a whole problem at a random state, beside differences of
   * its residual. */
  void
  check_tangent(const unsigned int              dimension,
                const std::vector<std::string> &overrides)
  {
    const Fixture    fixture(dimension, overrides);
    const Equations &equations = fixture.one->solver->equations;
    const auto random_step = [&](const Iterate &x, const unsigned int seed) {
      std::vector<double> v(equations.unknowns.size());
      for (std::size_t i = 0; i < v.size(); ++i)
        v[i] = uniform_random(seed, i) - 0.5;
      equations.freedoms.project(x.plates, v.data());
      return v;
    };
    const auto forces_at = [&](const Iterate &x) {
      std::vector<double> forces = equations.evaluate(x).forces;
      equations.freedoms.add_couples(x.plates, forces.data());
      return forces;
    };

    Iterate x = equations.at_rest();
    x         = equations.advanced(x, random_step(x, 1), 0.03, 1);
    x.step.clear();
    Linearization tangent(equations);
    tangent.update(x, true);
    tangent.update(x, false);
    ASSERT_TRUE(tangent.residual.is_valid());

    // Two steps differ by one on which the inner equations stay balanced.
    const std::vector<double> zero(fixture.system().layout.n_owned());
    std::vector<double>       v = random_step(x, 2);
    v.resize(zero.size());
    std::vector<double> step = tangent.step(v, zero);
    std::transform(step.begin(),
                   step.end(),
                   tangent.step(zero, zero).begin(),
                   step.begin(),
                   std::minus<>());

    const Iterate ahead       = equations.advanced(x, step, h / 10, h / 10),
                  behind      = equations.advanced(x, step, -h / 10, -h / 10);
    std::vector<double> slope = forces_at(behind), product = tangent.apply(v);
    std::transform(
      slope.begin(),
      slope.end(),
      forces_at(ahead).begin(),
      slope.begin(),
      [](const double a, const double b) { return (a - b) / (h / 5); });
    equations.reduce(x, slope);
    product.resize(slope.size());
    EXPECT_LT(relative_error(product, slope), 1e-6) << join(overrides, ", ");
  }
} // namespace


TEST(Nonlinear, EachModelHasTheDerivativesOfItsEnergy)
{
  const std::vector<Point> fibres = {{0.6, 0.8, 0}, {0, 0.28, 0.96}};
  for (const HyperelasticModel *model : hyperelastic_models())
    for (unsigned int seed = 0; seed < 40; ++seed)
      {
        // Equal stretches are where eigenvalues have no derivatives.
        const Triad F                    = seed == 0 ?
                                             Triad{Point(1.5), Point(0, 0.9), Point(0, 0, 0.9)} :
                                             plus_identity(random_tensor(seed, 0.3));
        const Triad L                    = random_tensor(seed + 100, 1),
                    M                    = random_tensor(seed + 200, 1);
        const std::vector<double> c      = sample_coefficients(*model);
        const auto                energy = [&](const double a, const double b) {
          return respond_to_distortion(
                   *model,
                   c,
                   fibres,
                   times_transposed(plus_identity(L * a + M * b),
                                    transposed(F)),
                   nullptr)
            .energy;
        };

        Stiffness   stiffness{};
        const Triad stress =
          respond_to_distortion(*model, c, fibres, F, &stiffness).stress;
        EXPECT_NEAR(
          contract(stress, L), (energy(h, 0) - energy(-h, 0)) / (2 * h), 1e-7)
          << model->name;

        // A second difference loses more to rounding.
        constexpr double k = 10 * h;
        EXPECT_NEAR(
          contract(contract(stiffness, L), M),
          (energy(k, k) - energy(k, -k) - energy(-k, k) + energy(-k, -k)) /
            (4 * k * k),
          1e-4)
          << model->name;
      }
}


TEST(Nonlinear, TheTangentIsTheDerivativeOfTheResidual)
{
  const std::vector<std::vector<std::string>> laws = {
    {"Material/Model = Holzapfel",
     "Material/Coefficients = 1; 2; 3; 0.1",
     "Material/Fibres = 1, x, 1",
     "Material/Bulk modulus = 3",
     "Material/Free strain = 0.1 * y"},
    {"Material/Viscosity = (1 + x + strain_rate)^(-0.6) * exp(pressure)"}};
  for (const std::vector<std::string> &law : laws)
    for (const std::string shape : {"Geometry = plane strain",
                                    "Geometry = plane stress",
                                    "Geometry = axisymmetric",
                                    "Dimension = 3"})
      {
        std::vector<std::string> overrides = law;
        overrides.insert(overrides.end(),
                         {shape,
                          "Mesh/Refinements = 1",
                          "Boundary 1/Pressure = 1 + y",
                          "Boundary 1/Spring = 2"});
        check_tangent(shape == "Dimension = 3" ? 3 : 2, overrides);
        overrides.insert(
          overrides.end(),
          {"Discretization/Element = spectral", "Discretization/Degree = 3"});
        check_tangent(shape == "Dimension = 3" ? 3 : 2, overrides);
      }
}
