#include <lamella/discretization/cell_constraints.h>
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
  nodal_flux(const Problem             &problem,
             const std::vector<double> &given,
             const unsigned int         cell,
             const Site                &site)
  {
    const std::vector<Point> u =
      CellConstraints(problem, cell).displacements(given.data());
    std::optional<FaceNormals> normals;
    double                     flux = 0;
    for (const unsigned int i : problem.model.fe.nodes_on(site.part))
      {
        if (norm(u[i]) == 0)
          continue;
        if (!normals)
          normals.emplace(problem, cell, site.part);
        for (unsigned int k = 0; k < problem.system.dimension; ++k)
          if (problem.section(site).holds(k))
            flux += u[i][k] * normals->integrals[i][k];
      }
    return flux;
  }


  std::pair<double, double>
  given_flux(const Problem     &problem,
             const unsigned int cell,
             const Site        &site,
             const ShapeTable  &table)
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
    if (!problem.communicator().any(std::any_of(
          problem.given.begin(), problem.given.end(), [](const double u) {
            return u != 0;
          })))
      return {};

    const Model              &model = problem.model;
    const std::size_t         n     = model.boundaries.sections.size();
    const std::vector<double> given = problem.with_ghosts(problem.given);
    std::vector<double>       asked(n), found(n);
    double                    least = 0;
    problem.communicator().all_or_none([&]() {
      problem.for_sites([&](const unsigned int c, const Site &site) {
        if (!site.on_boundary || model.boundaries.at(site).is_plate ||
            !model.boundaries.at(site).gives_any())
          return;
        const auto [flux, size] =
          given_flux(problem, c, site, model.face_table(site.part));
        asked[site.section] += flux;
        found[site.section] += nodal_flux(problem, given, c, site);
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
          quote(model.boundaries.sections[k].label.text),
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
