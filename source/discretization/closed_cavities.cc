#include <lamella/base/exceptions.h>
#include <lamella/discretization/cell_integrals.h>
#include <lamella/discretization/closed_cavities.h>
#include <lamella/discretization/given_fluxes.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** Whether a face can move along its normal. */
    bool
    is_open(const Problem &problem, const unsigned int cell, const Site &site)
    {
      const BoundarySection &section = problem.model.boundaries.at(site);
      if (!site.on_boundary || section.seals(problem.system.dimension) ||
          section.is_plate || section.is_periodic)
        return false;
      const CellValues values = problem.face_values(cell, site.part);
      for (unsigned int q = 0; q < values.n_points(); ++q)
        for (unsigned int k = 0; k < problem.system.dimension; ++k)
          if (const Point area = values.area(q, site.part);
              !section.gives[k] && std::abs(area[k]) > 1e-9 * norm(area))
            return true;
      return false;
    }
  } // namespace


  ClosedCavities::ClosedCavities(const Problem &problem, const Plates plates)
    : problem(problem)
    , cavities(problem, true)
    , openings(cavities.size())
    , volumes(openings.size())
    , compliances(openings.size())
  {
    for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
      {
        const Cell        &cell     = problem.system.cells[c];
        const Material    &material = problem.materials[c];
        const unsigned int cavity   = cavities.of(c);
        volumes[cavity] += cell.volume;
        compliances[cavity] +=
          cell.volume / (material.mu * material.carried_ratio());
        problem.for_sites(c, [&](const Site &site) {
          if (openings[cavity] == 0 && is_open(problem, c, site))
            openings[cavity] = 1;
        });
      }
    for (std::vector<double> *values : {&openings, &volumes, &compliances})
      problem.communicator().sum(*values);
    if (plates == Plates::moving)
      open_by_plates();
    if (problem.formulation == Formulation::saddle_point &&
        std::count(openings.begin(), openings.end(), 0.) > 0)
      describe_pressures();
  }


  void
  ClosedCavities::describe_pressures()
  {
    const CellSystem   &system = problem.system;
    std::vector<double> labels(system.layout.n_local()), weights(labels.size());
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      {
        const Material    &material = problem.materials[c];
        const unsigned int cavity   = cavities.of(c);
        const double       weight =
          system.cells[c].volume /
          (compliances[cavity] == 0 ?
             volumes[cavity] :
             material.mu * material.carried_ratio() * compliances[cavity]);
        for (unsigned int j = 0; j < system.pressures(c).size(); ++j)
          {
            labels[system.pressures(c)[j]] = cavity;
            weights[system.pressures(c)[j]] +=
              weight * system.outline_of(c).pressure_means[j];
          }
      }
    system.layout.combine(labels.data(), Layout::Combine::max);
    system.layout.add_to_owners(weights.data());

    // A cell's own pressures follow each other, and shared ones all have the
    // coefficient one.
    const Element        &element = *problem.element;
    std::vector<Pressure> all(problem.n_owned_pressures);
    for (std::size_t k = 0, i = problem.unknowns.n_nodal; k < all.size();
         ++k, ++i)
      all[k] = {
        static_cast<unsigned int>(labels[i]),
        static_cast<float>(element.constant()[k % element.n_pressures()]),
        weights[i]};
    pressures = std::make_shared<std::vector<Pressure>>(std::move(all));
  }


  void
  ClosedCavities::open_by_plates()
  {
    for (const Plate &plate : problem.plates)
      for (const RigidMotion &motion : plate.motions)
        {
          std::vector<double> fluxes(openings.size()), sizes(openings.size());
          problem.for_faces(
            plate.section, [&](const unsigned int c, const Site &site) {
              const unsigned int cavity = cavities.of(c);
              const CellValues   values = problem.face_values(c, site.part);
              for (unsigned int q = 0; q < values.n_points(); ++q)
                {
                  const Point u    = motion(values.positions[q]),
                              area = values.area(q, site.part);
                  fluxes[cavity] += dot(u, area);
                  sizes[cavity] += norm(u) * norm(area);
                }
            });
          problem.communicator().sum(fluxes);
          problem.communicator().sum(sizes);
          for (std::size_t cavity = 0; cavity < openings.size(); ++cavity)
            if (std::abs(fluxes[cavity]) > 1e-9 * sizes[cavity])
              openings[cavity] = 1;
        }
  }


  ClosedCavities
  ClosedCavities::incompressible_ones() const
  {
    ClosedCavities result = *this;
    for (std::size_t cavity = 0; cavity < openings.size(); ++cavity)
      if (compliances[cavity] > 0)
        result.openings[cavity] = 1;
    return result;
  }


  bool
  ClosedCavities::has_free_constant() const
  {
    for (std::size_t cavity = 0; cavity < openings.size(); ++cavity)
      if (openings[cavity] == 0 && compliances[cavity] == 0)
        return true;
    return false;
  }


  unsigned int
  ClosedCavities::with_free_constant(const unsigned int cell) const
  {
    const unsigned int cavity = cavities.of(cell);
    return openings[cavity] == 0 && compliances[cavity] == 0 ? cavity :
                                                               invalid_index;
  }


  template <typename Visit>
  void
  ClosedCavities::for_pressures(const Visit &visit) const
  {
    if (pressures)
      problem.system.for_owned_pressures(
        [&](const unsigned int i, const double unit) {
          if (const Pressure &pressure =
                (*pressures)[i - problem.unknowns.n_nodal];
              openings[pressure.cavity] == 0)
            visit(i, pressure, unit);
        });
  }


  void
  ClosedCavities::add_constants(const std::vector<double> &constants,
                                double                    *x) const
  {
    for_pressures(
      [&](const unsigned int i, const Pressure &p, const double unit) {
        x[i] += constants[p.cavity] * p.constant / unit;
      });
  }


  std::vector<std::vector<double>>
  ClosedCavities::pressures_opened_in(const ClosedCavities &other) const
  {
    std::vector<std::vector<double>> result;
    for (unsigned int k = 0; k < openings.size() && pressures; ++k)
      if (openings[k] == 0 && other.openings[k] != 0)
        {
          std::vector<double> constants(openings.size());
          constants[k] = 1;
          add_constants(
            constants,
            result.emplace_back(problem.system.layout.n_owned()).data());
        }
    return result;
  }


  std::vector<double>
  ClosedCavities::balance(double *r) const
  {
    std::vector<double> outflows(openings.size());
    for_pressures(
      [&](const unsigned int i, const Pressure &p, const double unit) {
        outflows[p.cavity] += r[i] * p.constant / unit;
      });
    problem.communicator().sum(outflows);
    for_pressures(
      [&](const unsigned int i, const Pressure &p, const double unit) {
        r[i] -= outflows[p.cavity] * p.weight * unit;
      });
    return outflows;
  }


  void
  ClosedCavities::add_pressure(const std::vector<double> &outflows,
                               double                    *x) const
  {
    std::vector<double> constants(openings.size());
    for (std::size_t k = 0; k < outflows.size(); ++k)
      constants[k] = compliances[k] > 0 ? -outflows[k] / compliances[k] : 0;
    add_constants(constants, x);
  }


  void
  ClosedCavities::normalize(double *x) const
  {
    std::vector<double> shifts(openings.size());
    for_pressures(
      [&](const unsigned int i, const Pressure &p, const double unit) {
        shifts[p.cavity] -= p.weight * unit * x[i];
      });
    problem.communicator().sum(shifts);
    add_constants(shifts, x);
  }


  void
  ClosedCavities::check_inflow() const
  {
    if (!has_free_constant())
      return;

    // The data is integrated by two rules, whose difference bounds the error of
    // the finer.
    const Model            &model = problem.model;
    std::vector<ShapeTable> fine_tables;
    for (unsigned int f = 0; f < model.geometry.mesh.n_faces(); ++f)
      fine_tables.push_back(ShapeTable::gauss(
        model.fe, model.geometry.mesh.face(f), model.fe.degree + 8));

    const std::vector<double> given = problem.with_ghosts(problem.given);
    std::vector<double> outflows(openings.size()), doubts(openings.size());
    problem.communicator().all_or_none([&]() {
      for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
        {
          const unsigned int inside    = cavities.of(c);
          double             shrinkage = 0;
          if (const CellState at_rest{c};
              model.materials.free_strain(problem.law_number(c)))
            {
              const CellIntegrals integrals(
                problem, problem.linear_law(c), at_rest, Tangent::none);
              shrinkage = std::inner_product(
                integrals.forces.begin() + problem.unknowns.n_displacements(),
                integrals.forces.end(),
                model.fe.element->constant(),
                0.);
            }
          outflows[inside] += shrinkage;
          doubts[inside] += 1e-3 * std::abs(shrinkage);
          problem.for_sites(c, [&](const Site &site) {
            if (!model.is_face(site.part))
              return;
            if (const BoundarySection &section = model.boundaries.at(site);
                section.settles || section.is_plate)
              {
                const double flux = nodal_flux(problem, given, c, site);
                outflows[inside] += flux;
                doubts[inside] += 1e-6 * std::abs(flux);
                return;
              }
            const auto [flux, size] = given_flux(
              problem, c, site, fine_tables[site.part.face_number()]);
            const double rough =
              given_flux(problem, c, site, model.face_table(site.part)).first;
            const double doubt =
              std::abs(flux - rough) +
              (model.geometry.is_curved() ? 1e-3 : 1e-6) * size;

            outflows[inside] += flux;
            doubts[inside] += doubt;
            if (!site.on_boundary)
              {
                const unsigned int beyond =
                  cavities.of_coarse(model.geometry.mesh.neighbor(
                    {model.coarse_cell(problem.cells[c].id), site.part}));
                outflows[beyond] -= flux;
                doubts[beyond] += doubt;
              }
          });
        }
    });
    problem.communicator().sum(outflows);
    problem.communicator().sum(doubts);

    for (std::size_t cavity = 0; cavity < openings.size(); ++cavity)
      if (openings[cavity] == 0 && compliances[cavity] == 0 &&
          std::abs(outflows[cavity]) > doubts[cavity])
        throw InputError(
          concat(model.materials.has_free_strain() ?
                   "The boundary conditions and the Free strain" :
                   "The boundary conditions",
                 " give a net ",
                 outflows[cavity] < 0 ? "inflow" : "outflow",
                 " of ",
                 std::abs(outflows[cavity]),
                 ", but the body is closed and incompressible, "
                 "so there is no solution. Make the "
                 "flux in equal the flux out, or leave a "
                 "boundary open to a Traction or Pressure."));
  }
} // namespace Lamella::internal
