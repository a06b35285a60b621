#include <lamella/discretization/given_fluxes.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    /** A change below this part of all that flows in and out is not news. */
    constexpr double least_change = 1e-3;

    /** Nor is one below this part of what moves along curved walls. */
    constexpr double least_leak = 1e-4;
  } // namespace


  double
  nodal_flux(const Problem                  &problem,
             const std::vector<double>      &given,
             const unsigned int              cell,
             const BoundaryConditions::Site &site)
  {
    const CellSystem          &system = problem.system;
    std::optional<FaceNormals> normals;
    double                     flux = 0;
    for (const unsigned int i : problem.model.fe.nodes_on(site.part))
      {
        Point u;
        std::copy_n(&given[system.node(cell, i)], system.dimension, u.begin());
        if (norm(u) == 0)
          continue;
        system.rotate(system.node(cell, i), u.data(), true);
        if (!normals)
          normals.emplace(problem, cell, site.part);
        for (unsigned int k = 0; k < system.dimension; ++k)
          if (problem.model.boundaries.at(site).holds(k))
            flux += u[k] * normals->integrals[i][k];
      }
    return flux;
  }


  std::pair<double, double>
  given_flux(const Problem                  &problem,
             const unsigned int              cell,
             const BoundaryConditions::Site &site,
             const ShapeTable               &table)
  {
    const CellValues values(table, problem.nodes_of(cell));
    double           flux = 0, size = 0;
    for (unsigned int q = 0; q < values.n_points(); ++q)
      {
        const Point u =
          problem.model.boundaries.at(site).displacement(values.positions[q]);
        flux += dot(u, values.area(q, site.part));
        size += norm(u) * norm(values.area(q, site.part));
      }
    return {flux, size};
  }


  std::vector<std::string>
  changed_fluxes(const Problem &problem)
  {
    const Model              &model = problem.model;
    const std::size_t         n     = model.boundaries.conditions.size();
    const std::vector<double> given = problem.with_ghosts(problem.given);
    std::vector<double>       asked(n), found(n);
    double                    least = 0;
    problem.communicator().all_or_none([&]() {
      for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
        model.for_sites(
          problem.system.cells[c].id,
          [&](const BoundaryConditions::Site &site) {
            if (!site.on_boundary || model.boundaries.at(site).rigid ||
                model.boundaries.at(site).displacement.empty())
              return;
            const auto [flux, size] =
              given_flux(problem, c, site, model.face_table(site.part));
            asked[site.condition] += flux;
            found[site.condition] += nodal_flux(problem, given, c, site);
            least += least_change * std::abs(flux) + least_leak * size;
          });
    });
    problem.communicator().sum(asked);
    problem.communicator().sum(found);
    least = problem.communicator().sum(least);

    std::vector<std::string> notes;
    for (std::size_t k = 0; k < n; ++k)
      if (std::abs(found[k] - asked[k]) > least)
        notes.push_back(concat(
          "The Displacement or Velocity of Boundary ",
          quote(model.boundaries.conditions[k].label.text),
          " gives an outward flux of ",
          std::setprecision(4),
          asked[k],
          ", but on the mesh the flux is ",
          found[k],
          ". It is interpolated at the nodes, and a later section wins at "
          "those that they share. Refine the mesh, or give values that agree "
          "where boundaries meet."));
    return notes;
  }
} // namespace Lamella::internal
