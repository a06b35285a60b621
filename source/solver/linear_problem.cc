#include <lamella/base/parallel.h>
#include <lamella/discretization/load.h>
#include <lamella/discretization/solution.h>
#include <lamella/solver/linear_problem.h>

namespace Lamella::internal
{
  namespace
  {
    /** Random numbers on the free displacements. A node is known by its first
     * cell. */
    std::vector<double>
    random_displacements(const Problem &problem, const unsigned int seed)
    {
      const CellSystem   &system = problem.system;
      const unsigned int  n      = problem.element->n_nodes * system.dimension;
      std::vector<double> values(system.layout.n_local(), HUGE_VAL);
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        for (unsigned int i = 0; i < n; ++i)
          {
            double &key = values[system.unknowns[c][i]];
            key =
              std::min(key, static_cast<double>(system.cells[c].id * n + i));
          }
      system.layout.combine(values.data(), Layout::Combine::min);

      for (double &value : values)
        value = value == HUGE_VAL ?
                  0 :
                  uniform_random(seed, static_cast<std::uint64_t>(value));
      system.zero_fixed(values.data());
      return values;
    }
  } // namespace


  void
  LinearProblem::pose(const Load kind, const unsigned int seed)
  {
    const Problem &problem = freedoms.problem;
    checks_answers = is_physical = kind == Load::physical;
    outflows.clear();
    x = {false, problem.given, {}};
    if (is_physical)
      return freedoms.remove_motions(plates(), x.high.data());

    std::fill(x.high.begin(), x.high.end(), 0.);
    random_load = random_displacements(problem, seed);
    if (kind == Load::random_solution)
      SystemOperator(problem.system)
        .apply(random_load.data(), std::vector(random_load).data());
    random_load.resize(x.high.size());
  }


  void
  LinearProblem::multiply(const SystemOperator &K, double *y, double *v) const
  {
    std::vector<double> copy;
    if (!freedoms.motions.empty())
      {
        copy.assign(v, v + freedoms.problem.system.layout.n_local());
        v = copy.data();
        freedoms.remove_motions(plates(), v);
      }


    if (needs_exact_product)
      {
        const std::vector<double> zero(x.high.size());
        const Imbalance           imbalance(freedoms.problem,
                                  zero,
                                  {true, {v, v + zero.size()}, zero},
                                  Imbalance::Rows::all);
        std::transform(
          imbalance.forces.begin(), imbalance.forces.end(), y, std::negate<>());
      }
    else
      K.apply_on_all_rows(y, v);
    freedoms.reduce(plates(), y);
  }


  void
  LinearProblem::add(double *const change)
  {
    freedoms.cavities.normalize(change);
    freedoms.remove_motions(plates(), change);
    x.add(change);
  }


  std::vector<double>
  LinearProblem::residual(const SystemOperator &K, double *const r)
  {
    const std::vector<double> &f = load();
    std::vector<double>        rounding;
    if (x.is_extended)
      {
        Imbalance imbalance(freedoms.problem, f, x, Imbalance::Rows::all);
        std::copy(imbalance.forces.begin(), imbalance.forces.end(), r);
        rounding = std::move(imbalance.rounding);
        freedoms.project(plates(), rounding.data());
      }
    else
      {
        K.apply_on_all_rows(r, freedoms.problem.with_ghosts(x.high).data());
        for_entries(f.size(), [&](const std::size_t i) { r[i] = f[i] - r[i]; });
      }

    inertia = freedoms.reduce(plates(), r);
    if (std::vector<double> found = freedoms.cavities.balance(r);
        outflows.empty())
      outflows = std::move(found);
    return rounding;
  }


  std::vector<double>
  LinearProblem::balanced_load() const
  {
    std::vector<double> f = load();
    add_scaled(f.data(), -1, inertia);
    return f;
  }


  std::vector<double>
  LinearProblem::reactions() const
  {
    std::vector<double> result(x.high.size());
    freedoms.cavities.add_pressure(outflows, result.data());
    SplitVector total = x;
    total.add(result.data());
    std::fill(result.begin(), result.end(), 0.);

    const Imbalance imbalance(
      freedoms.problem, balanced_load(), total, Imbalance::Rows::fixed);
    for (const unsigned int i : freedoms.held)
      result[i] = -imbalance.forces[i];
    return result;
  }


  void
  LinearProblem::set_pressure_level()
  {
    if (!freedoms.level.empty())
      x.add(freedoms.level.correction(Solution(freedoms.problem, solution()))
              .data());
  }


  std::vector<double>
  LinearProblem::solution() const
  {
    const std::vector<double> &inner  = freedoms.problem.linear_load.inner;
    std::vector<double>        values = x.high;
    freedoms.cavities.add_pressure(outflows, values.data());
    if (is_physical)
      return with_inner_unknowns(freedoms.problem, std::move(values), inner);
    return with_inner_unknowns(
      freedoms.problem, std::move(values), std::vector<double>(inner.size()));
  }
} // namespace Lamella::internal
