#include <lamella/discretization/given_fluxes.h>
#include <lamella/discretization/right_hand_side.h>
#include <lamella/patches/system_operator.h>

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


  RightHandSide::RightHandSide(Problem           &problem,
                               const Load         load,
                               const unsigned int seed)
    : problem(problem)
    , is_physical(load == Load::physical)
    , plates(problem)
    , motions(problem, plates)
    , cavities(problem, ClosedCavities::Plates::moving)
    , level(problem, cavities)
    , offset(problem.system.layout.n_owned())
  {
    const CellSystem &system = problem.system;
    if (load == Load::random)
      b = random_displacements(problem, seed);
    else if (load == Load::random_solution)
      {
        b.resize(system.layout.n_local());
        SystemOperator(system).apply(
          b.data(), random_displacements(problem, seed).data());
      }
    else
      {
        cavities.check_inflow();
        b = load_at(start());
        b.resize(system.layout.n_local());
        plates.project(b.data());
        if (problem.communicator().any(std::any_of(
              problem.given.begin(), problem.given.end(), [](const double u) {
                return u != 0;
              })))
          {
            for (const std::string &note : changed_fluxes(problem))
              problem.notes.push_back(note);
            plain_residual(SystemOperator(system), start(), b.data());
          }
      }
    b.resize(system.layout.n_owned());
    cavities.add_pressure(b.data(), offset.data());
    cavities.balance(b.data());
  }


  SplitVector
  RightHandSide::start() const
  {
    return {
      false, is_physical ? problem.given : std::vector<double>(b.size()), {}};
  }


  std::vector<double>
  RightHandSide::load_at(const SplitVector &x) const
  {
    std::vector<double> load = is_physical ? problem.load : b;
    motions.add_forces(load.data(), x.high.data(), -1);
    return load;
  }


  void
  RightHandSide::plain_residual(const SystemOperator &K,
                                const SplitVector    &x,
                                double               *r) const
  {
    std::vector<double> load = load_at(x);
    K.residual(r, load.data(), problem.with_ghosts(x.high).data());
    if (plates.modes.empty())
      return;
    plates.project(load.data());
    plates.add_rows(load.data(), -1, x.high.data());
    for (std::size_t i = 0; i < load.size(); ++i)
      if (problem.system.fixed[i] != 0)
        r[i] = load[i];
  }


  void
  RightHandSide::complete_product(double *y, const double *v) const
  {
    plates.add_rows(y, 1, v);
    if (motions.empty())
      return;
    motions.add_forces(y, v, 1);
    plates.project(y);
  }


  std::vector<double>
  RightHandSide::residual(const SystemOperator &K,
                          const SplitVector    &x,
                          double               *r) const
  {
    std::vector<double> rounding;
    if (x.is_extended)
      {
        Imbalance imbalance(problem, load_at(x), x, Imbalance::Rows::all);
        std::copy(imbalance.forces.begin(), imbalance.forces.end(), r);
        rounding = std::move(imbalance.rounding);
        plates.project(r);
        plates.project(rounding.data());
      }
    else
      plain_residual(K, x, r);
    cavities.balance(r);
    return rounding;
  }


  void
  RightHandSide::set_pressure_level(SplitVector &x) const
  {
    if (!level.empty())
      x.add(level.correction(Solution(problem, solution(x))).data());
  }


  std::vector<double>
  RightHandSide::reactions(const SplitVector &x) const
  {
    SplitVector total = x;
    total.add(offset.data());
    std::vector<double> forces =
      Imbalance(problem, load_at(x), total, Imbalance::Rows::fixed).forces;
    for (std::size_t i = 0; i < forces.size(); ++i)
      forces[i] = problem.system.fixed[i] != 0 ? -forces[i] : 0;
    return forces;
  }


  std::vector<double>
  RightHandSide::solution(SplitVector x) const
  {
    x.add(offset.data());
    motions.remove(x.high);
    return std::move(x.high);
  }
} // namespace Lamella::internal
