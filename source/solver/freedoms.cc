#include <lamella/discretization/plate_motions.h>
#include <lamella/solver/freedoms.h>

#include <algorithm>

namespace Lamella::internal
{
  namespace
  {
    std::vector<unsigned int>
    fixed_unknowns(const CellSystem &system)
    {
      std::vector<unsigned int> indices;
      for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
        if (system.fixed[i] != 0)
          indices.push_back(i);
      return indices;
    }
  } // namespace


  void
  apply_pressure_units(const CellSystem &system,
                       double           *values,
                       const int         power)
  {
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      for (const unsigned int i : system.pressures(c))
        values[i] *= power > 0 ? system.cells[c].pressure_unit :
                                 1 / system.cells[c].pressure_unit;
  }


  Freedoms::Freedoms(Problem &problem, const bool loads_use_time)
    : held(fixed_unknowns(problem.system))
    , problem(problem)
    , motions(problem, PlateMotions(problem), loads_use_time)
    , cavities(problem, ClosedCavities::Plates::moving)
    , incompressible_cavities(cavities.incompressible_ones())
    , level(problem, cavities)
  {
    const std::vector<unsigned int> all = fixed_unknowns(problem.system);
    std::set_difference(all.begin(),
                        all.end(),
                        held.begin(),
                        held.end(),
                        std::back_inserter(pins));
  }


  void
  Freedoms::check_load() const
  {
    motions.check_balance(problem);
    cavities.check_inflow();
  }


  void
  Freedoms::project(const Iterate &x, std::vector<double> &v) const
  {
    std::vector<RigidMotion> parts;
    parts.reserve(x.plates.size());
    for (const MovingPlate &plate : x.plates)
      parts.push_back(plate.allowed_part(v.data()));
    for (const unsigned int i : held)
      v[i] = 0;
    for (std::size_t p = 0; p < parts.size(); ++p)
      x.plates[p].write(parts[p], v.data());
  }


  void
  Freedoms::remove_motions(const Iterate &x, std::vector<double> &step) const
  {
    if (motions.empty())
      return;
    std::vector<double> change = step;
    motions.remove(change);
    std::transform(change.begin(),
                   change.end(),
                   step.begin(),
                   change.begin(),
                   std::minus<>());
    project(x, change);
    std::transform(
      step.begin(), step.end(), change.begin(), step.begin(), std::plus<>());
  }


  void
  Freedoms::balance_motions(const Iterate &x, std::vector<double> &forces) const
  {
    if (motions.empty())
      return;
    motions.balance(forces);
    project(x, forces);
  }


  void
  Freedoms::balance_volumes(std::vector<double> &forces) const
  {
    if (!incompressible_cavities.has_free_constant())
      return;
    apply_pressure_units(problem.system, forces.data());
    incompressible_cavities.balance(forces.data());
    apply_pressure_units(problem.system, forces.data(), -1);
  }


  void
  Freedoms::reduce(const Iterate &x, std::vector<double> &forces) const
  {
    project(x, forces);
    balance_motions(x, forces);
    for (const unsigned int i : pins)
      forces[i] = 0;
    balance_volumes(forces);
  }
} // namespace Lamella::internal
