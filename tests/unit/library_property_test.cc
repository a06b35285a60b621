// Random small problems, solved with the public preconditioner and by a dense
// factorization that is refined in extended precision. LAMELLA_CASES sets their
// number, and LAMELLA_FIRST_CASE the first seed.

#include <lamella/base/fingerprint.h>

#include <deal.II/lac/diagonal_matrix.h>
#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/lac/linear_operator.h>
#include <deal.II/lac/solver_gmres.h>

#include <gtest/gtest.h>

#include "user_problem.h"

namespace
{
  using Values   = dealii::Vector<double>;
  using Solution = std::vector<long double>;
  using Wall     = UserProblem::Wall;

  struct Dice
  {
    double
    uniform()
    {
      return Lamella::internal::uniform_random(seed, count++);
    }

    unsigned int
    below(const unsigned int n)
    {
      return static_cast<unsigned int>(n * uniform());
    }

    double
    logarithmic(const double least, const double greatest)
    {
      return least * std::pow(greatest / least, uniform());
    }

    std::uint64_t seed, count = 0;
  };

  /** One material, a ball, layers, a smooth rise, or blocks of any value. */
  UserProblem::Field
  random_viscosity(Dice &dice)
  {
    const double unit     = dice.logarithmic(1e-6, 1e21),
                 contrast = dice.logarithmic(1e-8, 1e8), a = dice.uniform(),
                 b = dice.uniform();
    return [=, kind = dice.below(5)](const std::array<double, 3> &x) {
      const std::array<double, 5> powers = {
        0,
        std::hypot(x[0] - a, x[1] - b, x[2] - 0.5) < 0.3 ? 1. : 0.,
        std::sin(12 * (a * x[0] + b * x[1])) > 0 ? 1. : 0.,
        a * x[0] + (1 - a) * x[1],
        Lamella::internal::uniform_random(static_cast<int>(5.01 * x[0]),
                                          static_cast<int>(5.01 * x[1]))};
      return unit * std::pow(contrast, powers.at(kind));
    };
  }

  UserProblem
  random_problem(const unsigned int seed)
  {
    Dice               dice{seed};
    UserProblem        problem;
    const unsigned int d = problem.dimension = dice.below(5) == 0 ? 3 : 2;
    problem.has_pressure                     = dice.below(5) > 0;
    problem.degree = !problem.has_pressure        ? 1 + dice.below(2) :
                     d == 2 && dice.below(8) == 0 ? 3 :
                                                    2;

    // The dense solve limits the size.
    double cells =
      std::sqrt(dice.uniform() * dice.uniform()) * (d == 3              ? 64 :
                                                    problem.degree == 3 ? 80 :
                                                                          200);
    if (dice.below(4) == 0)
      {
        problem.local_refinements = 1;
        cells /= 2;
      }
    for (; cells >= 1U << d && dice.below(2) == 0; cells /= 1U << d)
      ++problem.global_refinements;
    const double length = dice.logarithmic(1e-5, 1e6);
    for (unsigned int k = 0; k < d; ++k)
      {
        problem.coarse_cells[k] =
          std::max(1L,
                   std::lround(std::pow(cells, 1. / (d - k)) *
                               (k + 1 < d ? dice.logarithmic(0.5, 2) : 1)));
        cells /= problem.coarse_cells[k];
        problem.sides[k] =
          length * (dice.below(4) == 0 ? dice.logarithmic(0.1, 1) : 1);
      }
    problem.waviness =
      problem.local_refinements == 0 && dice.below(2) == 0 ? 0.1 : 0;
    problem.offset = dice.below(3) == 0 ? length * dice.logarithmic(1, 1e3) : 0;

    const bool is_closed = dice.below(2) == 0;
    for (unsigned int id = 1; id < 2 * d; ++id)
      problem.walls[id] = static_cast<Wall>(dice.below(is_closed ? 2 : 3));
    problem.viscosity      = random_viscosity(dice);
    problem.is_cellwise    = dice.below(3) > 0;
    problem.mu_over_lambda = dice.below(2) == 0 ? dice.logarithmic(1e-5, 1) : 0;
    problem.pins_pressure  = problem.has_pressure && is_closed &&
                            problem.mu_over_lambda == 0 && dice.below(3) == 0;
    if (dice.below(3) == 0)
      problem.settings.variant = static_cast<Lamella::Variant>(dice.below(5));
    problem.divergence_sign = dice.below(6) == 0 ? -1 : 1;
    return problem;
  }

  /** The same with a wind, a shift of either sign, a grad-div term or a
   * dilatation, and often with Taylor-Hood. */
  UserProblem
  random_general_problem(const unsigned int seed)
  {
    UserProblem problem = random_problem(seed);
    Dice        dice{~std::uint64_t(seed)};
    double      mu = HUGE_VAL;
    for (unsigned int i = 0; i < 1000; ++i)
      mu = std::min(
        mu,
        problem.viscosity({dice.uniform(), dice.uniform(), dice.uniform()}));
    const double length = *std::max_element(
      problem.sides.begin(), problem.sides.begin() + problem.dimension);

    problem.settings.variant        = dice.below(4) == 0 ?
                                        Lamella::Variant::symmetric_multiplicative :
                                        Lamella::Variant::multiplicative;
    problem.settings.subdomain_size = 16;
    problem.wind                    = mu / length * dice.logarithmic(20, 100);
    problem.reaction                = dice.below(3) == 0 ?
                                        mu / (length * length) * (1000 * dice.uniform() - 30) :
                                        0;
    problem.grad_div = dice.below(3) == 0 ? mu * dice.logarithmic(1, 100) : 0;
    problem.bulk     = mu * dice.logarithmic(1, 1e5);
    if (problem.has_pressure)
      {
        // Taylor-Hood is not stable on a single cell.
        const unsigned int kind = dice.below(3);
        problem.taylor_hood     = kind == 0 && problem.global_refinements > 0;
        problem.has_dilatation  = kind == 1;
      }
    return problem;
  }

  /** The system as W K W, with the weights that give its pivots the size one.
   */
  struct Scaled
  {
    explicit Scaled(const UserSystem &system)
      : system(system)
      , weights(system.rhs.size())
    {
      const dealii::SparseMatrix<double> &K = system.matrix;
      for (const auto &entry : K)
        if (entry.row() == entry.column())
          weights[entry.row()] += std::abs(entry.value());
        else if (system.is_pressure[entry.row()] &&
                 !system.is_pressure[entry.column()])
          weights[entry.row()] +=
            entry.value() * entry.value() / K.diag_element(entry.column());

      // The pressure of a single closed cell has no pivot.
      for (unsigned int i = 0; i + 1 < system.kernel.size(); ++i)
        if (system.kernel[i] != 0 && system.kernel[i + 1] == 0 &&
            system.is_pressure[i + 1])
          weights[i] = std::max(weights[i], weights[i + 1]);
      for (double &weight : weights)
        weight = 1 / std::sqrt(weight);
    }

    /** Add `solve(W r)` to the solution a few times, with residuals r in
     * extended precision. */
    Solution
    refine(const std::function<Values(const Values &)> &solve) const
    {
      Solution y(weights.size());
      for (unsigned int pass = 0; pass < 4; ++pass)
        {
          Solution r(system.rhs.begin(), system.rhs.end());
          for (const auto &entry : system.matrix)
            r[entry.row()] -=
              y[entry.column()] * weights[entry.column()] * entry.value();
          Values load(r.begin(), r.end());
          load.scale(weights);
          remove_kernel(load);
          Values step = solve(load);
          remove_kernel(step);
          for (unsigned int i = 0; i < y.size(); ++i)
            y[i] += step[i];
        }
      return y;
    }

    /** The unit vector along W^-1 times the constant pressure, or zero. */
    Values
    kernel() const
    {
      Values z(weights.size());
      for (unsigned int i = 0; i < system.kernel.size(); ++i)
        z[i] = system.kernel[i] / weights[i];
      return system.kernel.size() == 0 ? z : z /= z.l2_norm();
    }

    void
    remove_kernel(Values &y) const
    {
      const Values z = kernel();
      y.add(-(y * z), z);
    }

    const UserSystem &system;
    Values            weights;
  };

  Solution
  solve_densely(const Scaled &scaled)
  {
    const Values                     z = scaled.kernel(), &w = scaled.weights;
    dealii::LAPACKFullMatrix<double> K(w.size());
    for (const auto &entry : scaled.system.matrix)
      K(entry.row(), entry.column()) =
        w[entry.row()] * entry.value() * w[entry.column()];
    for (unsigned int j = 0; j < z.size(); ++j)
      for (unsigned int i = 0; i < z.size() && z[j] != 0; ++i)
        K(i, j) -= z[i] * z[j];
    K.compute_lu_factorization();
    return scaled.refine([&](Values x) {
      K.solve(x);
      return x;
    });
  }

  Solution
  solve_with_gmres(const Scaled &scaled, unsigned int &first_steps)
  {
    dealii::DiagonalMatrix<Values> W(scaled.weights), inverse(scaled.weights);
    for (double &weight : inverse.get_vector())
      weight = 1 / weight;
    const auto K       = dealii::linear_operator(scaled.system.matrix);
    const auto between = [&](const auto &outer, const auto &inner) {
      return dealii::linear_operator(K, outer) *
             dealii::linear_operator(K, inner) *
             dealii::linear_operator(K, outer);
    };

    dealii::SolverGMRES<Values>::AdditionalData data;
    data.right_preconditioning = true;
    data.max_n_tmp_vectors     = 202;
    return scaled.refine([&](const Values &b) {
      Values                         x(b.size());
      dealii::IterationNumberControl control(200, 1e-6 * b.l2_norm());
      dealii::SolverGMRES<Values>(control, data)
        .solve(
          between(W, K), x, b, between(inverse, scaled.system.preconditioner));
      if (first_steps == 0)
        first_steps = control.last_step();
      return x;
    });
  }

  unsigned int
  from_environment(const char *name, const unsigned int otherwise)
  {
    const char *text = std::getenv(name);
    return text == nullptr ? otherwise : std::stoul(text);
  }

  void
  compare_with_dense_solves(UserProblem (*make)(unsigned int),
                            const unsigned int n_cases)
  {
    const unsigned int first = from_environment("LAMELLA_FIRST_CASE", 0);
    for (unsigned int seed = first;
         seed < first + from_environment("LAMELLA_CASES", n_cases);
         ++seed)
      {
        const UserProblem problem = make(seed);
        SCOPED_TRACE(
          testing::Message()
          << "seed " << seed << ": " << problem.dimension << "D, degree "
          << problem.degree << ", pressure " << problem.has_pressure
          << ", pinned " << problem.pins_pressure << ", mu / lambda "
          << problem.mu_over_lambda << ", cells "
          << testing::PrintToString(problem.coarse_cells) << " refined "
          << problem.global_refinements << " + " << problem.local_refinements
          << ", cellwise " << problem.is_cellwise << ", variant "
          << static_cast<int>(problem.settings.variant));
        std::unique_ptr<UserSystem> system;
        EXPECT_NO_THROW(system = std::make_unique<UserSystem>(problem));
        if (!system)
          continue;
        const Scaled   scaled(*system);
        unsigned int   steps    = 0;
        const Solution expected = solve_densely(scaled),
                       actual   = solve_with_gmres(scaled, steps);

        long double error = 0, size = 0;
        for (unsigned int i = 0; i < expected.size(); ++i)
          {
            error += (actual[i] - expected[i]) * (actual[i] - expected[i]);
            size += expected[i] * expected[i];
          }
        EXPECT_LE(std::sqrt(error), 1e-6 * std::sqrt(size));
        EXPECT_LE(steps,
                  problem.settings.variant == Lamella::Variant::multiplicative ?
                    40 :
                    150);
      }
  }

  TEST(LibraryProperty, RandomProblemsMatchADenseSolve)
  {
    compare_with_dense_solves(random_problem, 40);
  }

  TEST(LibraryProperty, UnsymmetricProblemsMatchADenseSolve)
  {
    compare_with_dense_solves(random_general_problem, 20);
  }
} // namespace
