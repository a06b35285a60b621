#include <lamella/base/exceptions.h>
#include <lamella/problem/closed_cavities.h>
#include <lamella/problem/given_fluxes.h>
#include <lamella/problem/supports.h>

namespace Lamella::internal
{
  namespace
  {
    /** Whether a face can move along its normal. */
    bool
    is_open(const Problem                  &problem,
            const unsigned int              cell,
            const BoundaryConditions::Site &site)
    {
      const Condition &condition = problem.model.boundaries.at(site);
      if (!site.on_boundary || condition.seals(problem.system.dimension))
        return false;
      if (!condition.constrains())
        return true;
      const CellValues values(problem.model.face_table(site.part),
                              problem.nodes_of(cell));
      for (unsigned int q = 0; q < values.n_points(); ++q)
        for (unsigned int k = 0; k < problem.system.dimension; ++k)
          if (const Point area = values.area(q, site.part);
              !condition.displacement.has(k) &&
              std::abs(area[k]) > 1e-9 * norm(area))
            return true;
      return false;
    }
  } // namespace


  ClosedCavities::ClosedCavities(const Problem &problem)
    : problem(problem)
    , cavity_of_cell(connected_bodies(problem.model, true))
    , openings(*std::max_element(cavity_of_cell.begin(), cavity_of_cell.end()) +
               1)
    , volumes(openings.size())
    , compliances(openings.size())
  {
    for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
      {
        const Cell        &cell     = problem.system.cells[c];
        const Material    &material = problem.materials[c];
        const unsigned int cavity =
          cavity_of_cell[problem.model.coarse_cell(cell.id)];
        volumes[cavity] += cell.volume;
        compliances[cavity] +=
          cell.volume / (material.mu * material.carried_ratio());
        problem.model.for_sites(
          cell.id, [&](const BoundaryConditions::Site &site) {
            if (openings[cavity] == 0 && is_open(problem, c, site))
              openings[cavity] = 1;
          });
      }
    for (std::vector<double> *values : {&openings, &volumes, &compliances})
      problem.communicator().sum(*values);
  }


  bool
  ClosedCavities::has_free_constant() const
  {
    for (std::size_t cavity = 0; cavity < openings.size(); ++cavity)
      if (openings[cavity] == 0 && compliances[cavity] == 0)
        return true;
    return false;
  }


  template <typename Visit>
  void
  ClosedCavities::for_cells(const Visit &visit) const
  {
    if (problem.formulation == Formulation::positive_definite ||
        std::count(openings.begin(), openings.end(), 0.) == 0)
      return;
    for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
      {
        const Cell        &cell     = problem.system.cells[c];
        const Material    &material = problem.materials[c];
        const unsigned int cavity =
          cavity_of_cell[problem.model.coarse_cell(cell.id)];
        if (openings[cavity] == 0)
          visit(cavity,
                c,
                compliances[cavity] == 0 ?
                  cell.volume / volumes[cavity] :
                  cell.volume / (material.mu * material.carried_ratio()) /
                    compliances[cavity]);
      }
  }


  // The first function of the pressure basis is the constant.
  std::vector<double>
  ClosedCavities::net_outflows(const double *r) const
  {
    const CellSystem   &system = problem.system;
    std::vector<double> outflows(openings.size());
    for_cells(
      [&](const unsigned int cavity, const unsigned int c, double /*weight*/) {
        outflows[cavity] +=
          r[system.pressures(c)[0]] / system.cells[c].pressure_unit;
      });
    problem.communicator().sum(outflows);
    return outflows;
  }


  void
  ClosedCavities::balance(double *r) const
  {
    const CellSystem         &system   = problem.system;
    const std::vector<double> outflows = net_outflows(r);
    for_cells([&](const unsigned int cavity,
                  const unsigned int c,
                  const double       weight) {
      const Span<unsigned int> pressures = system.pressures(c);
      for (unsigned int j = 0; j < pressures.size(); ++j)
        r[pressures[j]] -= outflows[cavity] * weight *
                           system.cells[c].pressure_unit *
                           system.matrix_of(c).pressure_means[j];
    });
  }


  void
  ClosedCavities::add_pressure(const double *r, double *x) const
  {
    const CellSystem         &system   = problem.system;
    const std::vector<double> outflows = net_outflows(r);
    for_cells(
      [&](const unsigned int cavity, const unsigned int c, double /*weight*/) {
        if (compliances[cavity] > 0)
          x[system.pressures(c)[0]] -= outflows[cavity] / compliances[cavity] /
                                       system.cells[c].pressure_unit;
      });
  }


  void
  ClosedCavities::normalize(double *x) const
  {
    const CellSystem   &system = problem.system;
    std::vector<double> means(openings.size());
    for_cells([&](const unsigned int cavity,
                  const unsigned int c,
                  const double       weight) {
      const Span<unsigned int> pressures = system.pressures(c);
      for (unsigned int j = 0; j < pressures.size(); ++j)
        means[cavity] += weight * system.cells[c].pressure_unit *
                         system.matrix_of(c).pressure_means[j] *
                         x[pressures[j]];
    });
    problem.communicator().sum(means);
    for_cells(
      [&](const unsigned int cavity, const unsigned int c, double /*weight*/) {
        x[system.pressures(c)[0]] -=
          means[cavity] / system.cells[c].pressure_unit;
      });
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

    std::vector<double> outflows(openings.size()), doubts(openings.size());
    problem.communicator().all_or_none([&]() {
      for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
        {
          const std::uint64_t id = problem.system.cells[c].id;
          model.for_sites(id, [&](const BoundaryConditions::Site &site) {
            if (!model.is_face(site.part))
              return;
            const auto [flux, size] = given_flux(
              problem, c, site, fine_tables[site.part.face_number()]);
            const double rough =
              given_flux(problem, c, site, model.face_table(site.part)).first;
            const double doubt =
              std::abs(flux - rough) +
              (model.geometry.is_curved() ? 1e-3 : 1e-6) * size;

            const unsigned int inside = cavity_of_cell[model.coarse_cell(id)];
            outflows[inside] += flux;
            doubts[inside] += doubt;
            if (!site.on_boundary)
              {
                const unsigned int beyond =
                  cavity_of_cell[model.geometry.mesh.neighbor(
                    {model.coarse_cell(id), site.part})];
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
        throw InputError(concat("The boundary conditions give a net ",
                                outflows[cavity] < 0 ? "inflow" : "outflow",
                                " of ",
                                std::abs(outflows[cavity]),
                                ", but the body is closed and incompressible, "
                                "so there is no solution. Make the "
                                "flux in equal the flux out, or leave a "
                                "boundary open to a Traction or Pressure."));
  }
} // namespace Lamella::internal
