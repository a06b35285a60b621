#include "fixture.h"

#include <numeric>

Fixture::Fixture(const unsigned int                     dimension,
                 const std::vector<std::string>        &overrides,
                 const std::function<void(FineMesh &)> &refined)
{
  std::vector<Assignment> assignments = {
    parse_override("Output/Format = none", ""),
    parse_override(concat("Dimension = ", dimension), ""),
    parse_override(
      concat("Boundary all/Displacement = 0; 0", dimension == 3 ? "; 0" : ""),
      "")};
  for (const std::string &text : overrides)
    assignments.push_back(parse_override(text, ""));
  parameters = parameters_of(read_cases(assignments), 0);
  one        = std::make_unique<Case>(
    Communicator(MPI_COMM_WORLD), parameters, result, refined);
}


std::vector<double>
Fixture::solve(const unsigned int n_loads)
{
  std::vector<double> values;
  LoadObserver        observer;
  observer.converged = [&](const Equilibrium &state) {
    one->record(state, "");
    values.assign(state.solution.x.begin(),
                  state.solution.x.begin() + system().layout.n_owned());
  };
  one->solve(observer, n_loads);
  return values;
}


std::unique_ptr<Schwarz>
Fixture::make_schwarz() const
{
  const SchwarzSettings &settings = parameters->solver.schwarz;
  return std::make_unique<Schwarz>(
    system(),
    settings.variant,
    AutomaticPlanner(settings, traits_of(*one->problem)));
}


std::vector<double>
random_vector(const CellSystem &system, const unsigned int seed)
{
  std::vector<double> x(system.layout.n_local());
  for (unsigned int i = 0; i < x.size(); ++i)
    x[i] = uniform_random(seed, i) - 0.5;
  system.zero_fixed(x.data());
  return x;
}


double
relative_error(const std::vector<double> &actual,
               const std::vector<double> &expected)
{
  double difference = 0, size = 0;
  for (std::size_t i = 0; i < expected.size(); ++i)
    {
      difference = std::isfinite(actual.at(i)) ?
                     std::max(difference, std::abs(actual[i] - expected[i])) :
                     HUGE_VAL;
      size       = std::max(size, std::abs(expected[i]));
    }
  return difference / size;
}


DenseMatrix
matrix_of(const CellSystem                              &system,
          const std::function<void(double *, double *)> &apply)
{
  std::vector<unsigned int> free;
  for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
    if (system.fixed[i] == 0)
      free.push_back(i);

  DenseMatrix M(free.size(), free.size());
  for (unsigned int j = 0; j < free.size(); ++j)
    {
      std::vector<double> x(system.layout.n_local()), y(x.size());
      x[free[j]] = 1;
      apply(y.data(), x.data());
      for (unsigned int i = 0; i < free.size(); ++i)
        M(i, j) = y[free[i]];
    }
  return M;
}


CoarseLevel
expect_galerkin(CellSystem &fine, const CoarseSpace &space)
{
  CoarseLevel       level  = space.build(fine);
  const CellSystem &coarse = *level.system;
  const Transfer    transfer(fine, coarse, level.prolongation);
  EXPECT_LT(coarse.layout.n_global(), fine.layout.n_global());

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
  const double product = std::inner_product(x.begin(), x.end(), r.begin(), 0.);
  EXPECT_NEAR(std::inner_product(y.begin(), y.end(), actual.begin(), 0.),
              product,
              1e-9 * std::abs(product));
  return level;
}
