#include <lamella/base/parallel.h>
#include <lamella/discretization/freedoms.h>

#include <iterator>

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


    Freedoms::Plates
    plates_of(const Problem &problem)
    {
      Freedoms::Plates plates;
      for (const Plate &plate : problem.plates)
        plates.emplace_back(problem, plate);
      return plates;
    }


  } // namespace


  Freedoms::Freedoms(Problem &problem)
    : problem(problem)
    , held(fixed_unknowns(problem.system))
    , plates_at_rest(plates_of(problem))
    , motions(problem, [this](double *v) { project(plates_at_rest, v); })
    , cavities(problem, ClosedCavities::Plates::moving)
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
  Freedoms::project(const Plates &plates, double *v) const
  {
    std::vector<RigidMotion> parts;
    parts.reserve(plates.size());
    for (const MovingPlate &plate : plates)
      parts.push_back(plate.allowed_part(v));
    for (const unsigned int i : held)
      v[i] = 0;
    for (std::size_t p = 0; p < parts.size(); ++p)
      plates[p].write(parts[p], v);
  }


  void
  Freedoms::remove_motions(const Plates &plates, double *step) const
  {
    if (motions.empty())
      return;
    std::vector<double> motion = motions.motion_of(step);
    project(plates, motion.data());
    add_scaled(step, -1, motion);
  }


  std::vector<double>
  Freedoms::reduce(const Plates &plates, double *forces) const
  {
    project(plates, forces);
    if (motions.empty())
      return {};

    std::vector<double> inertia = motions.inertia_of(forces);
    add_scaled(forces, -1, inertia);
    project(plates, forces);
    for (const unsigned int i : pins)
      forces[i] = 0;
    return inertia;
  }


  void
  Freedoms::add_couples(const Plates &plates, double *forces) const
  {
    for (const MovingPlate &plate : plates)
      plate.add_couple(problem.section(plate.section()).couple(), forces);
  }
} // namespace Lamella::internal
