#include <lamella/base/parallel.h>
#include <lamella/discretization/cell_constraints.h>

#include <utility>

namespace Lamella::internal
{
  namespace
  {
    double
    evaluate(const std::vector<double> &coefficients,
             const CellValues          &values,
             const unsigned int         q)
    {
      double sum = 0;
      for (unsigned int j = 0; j < coefficients.size(); ++j)
        sum += coefficients[j] * values.pressures(q, j);
      return sum;
    }
  } // namespace


  Unknowns::Unknowns(const Problem &problem)
    : dimension(problem.model.dimension())
    , n_nodes(problem.model.cell_table.values.columns())
    , n_pressures(problem.model.fe.n_pressures())
    , n_functions(n_nodes + (problem.model.materials.is_plane_stress() &&
                                 !problem.model.is_linear() ?
                               n_pressures :
                               0))
    , n_derivatives(
        problem.model.fe.axisymmetric || has_thickness() ? 3 : dimension)
    , n_cells(problem.system.n_owned_cells)
    , n_owned(problem.system.layout.n_owned())
    , n_nodal(n_owned - problem.n_owned_pressures)
    , problem(&problem)
  {
    for (unsigned int i = 0; i < n_nodes * dimension; ++i)
      (i < problem.element->n_nodes * dimension ? outer : inner).push_back(i);
    for (unsigned int a = n_nodes; a < n_functions; ++a)
      inner.push_back(a * dimension);
    for (unsigned int j = 0; j < n_pressures; ++j)
      (j < problem.element->n_pressures() ? outer : inner)
        .push_back(n_displacements() + j);

    // The slopes of a straight simplex vanish at its centroid.
    const Model &model = problem.model;
    if (!model.fe.has_center() ||
        !(model.geometry.is_curved() || model.fe.axisymmetric))
      return;
    shifts = Lists<double>::uniform(n_cells, n_pressures);
    parallel_for(n_cells, 64, [&](const std::size_t c) {
      const CellValues values(model.cell_table, problem.nodes_of(c));
      double *const    shift = shifts.data(c);
      for (unsigned int j = 0; j < n_pressures; ++j)
        for (unsigned int q = 0; q < values.n_points(); ++q)
          shift[j] += values.pressures(q, j) * values.measure(q);
      const double volume = std::exchange(shift[0], 0);
      for (unsigned int j = 1; j < n_pressures; ++j)
        shift[j] /= volume;
    });
  }


  double
  Unknowns::unit(const unsigned int place, const unsigned int cell) const
  {
    const CellSystem &system = problem->system;
    if (place >= n_displacements())
      return system.pressure_unit(cell, place - n_displacements());
    return place >= n_nodes * dimension ?
             system.cells[cell].pressure_unit / system.cells[cell].modulus :
             1;
  }


  std::vector<double>
  Unknowns::with_ghosts(std::vector<double> values) const
  {
    const Layout &layout = problem->system.layout;
    values.insert(values.begin() + n_owned, layout.n_local() - n_owned, 0.);
    layout.update_ghosts(values.data());
    return values;
  }


  void
  Unknowns::drop_ghosts(std::vector<double> &ghosted) const
  {
    const Layout &layout = problem->system.layout;
    layout.add_to_owners(ghosted.data());
    ghosted.erase(ghosted.begin() + n_owned,
                  ghosted.begin() + layout.n_local());
  }


  std::vector<double>
  Unknowns::gather_outer(const unsigned int cell, const double *ghosted) const
  {
    std::vector<double> local(n_displacements() + n_pressures);
    auto                next = local.begin();
    for (const Point &u :
         CellConstraints(*problem, cell).displacements(ghosted))
      next = std::copy_n(u.begin(), dimension, next);
    next = local.begin() + n_displacements();
    for (const unsigned int i : problem->system.pressures(cell))
      *next++ = ghosted[i];
    return local;
  }


  void
  Unknowns::add_forces(const unsigned int         cell,
                       const std::vector<double> &local,
                       std::vector<double>       &ghosted) const
  {
    std::vector<Point> forces(problem->element->n_nodes);
    for (std::size_t a = 0; a < forces.size(); ++a)
      std::copy_n(&local[a * dimension], dimension, forces[a].begin());
    CellConstraints(*problem, cell).add_forces(forces, ghosted.data());

    auto next = local.begin() + n_displacements();
    for (const unsigned int i : problem->system.pressures(cell))
      ghosted[i] += *next++;
    for (unsigned int i = 0; i < inner.size(); ++i)
      ghosted[inner_start(cell, ghosted) + i] += local[inner[i]];
  }


  CellFields::CellFields(const Problem             &problem,
                         const unsigned int         cell,
                         const std::vector<double> &ghosted)
    : displacements(
        CellConstraints(problem, cell).displacements(ghosted.data()))
  {
    const Unknowns &unknowns = problem.unknowns;
    pressures.reserve(unknowns.n_pressures);
    for (const unsigned int i : problem.system.pressures(cell))
      pressures.push_back(ghosted[i]);

    displacements.resize(unknowns.n_nodes);
    const double *value = ghosted.data() + unknowns.inner_start(cell, ghosted);
    for (const unsigned int place : unknowns.inner)
      if (place >= unknowns.n_displacements())
        pressures.push_back(*value++);
      else if (place >= unknowns.n_nodes * unknowns.dimension)
        thickness_strain.push_back(*value++);
      else
        displacements.back()[place % unknowns.dimension] = *value++;

    for (unsigned int j = 1; j < pressures.size() && unknowns.shifts.size() > 0;
         ++j)
      pressures[0] -= unknowns.shifts[cell][j] * pressures[j];
  }


  std::vector<Triad>
  CellFields::gradients(const CellValues &values) const
  {
    if (displacements.empty())
      return std::vector<Triad>(values.n_points());
    std::vector<Triad> result = values.differentiate(displacements);
    for (unsigned int q = 0; q < result.size() && !thickness_strain.empty();
         ++q)
      result[q][2][2] = evaluate(thickness_strain, values, q);
    return result;
  }


  double
  CellFields::pressure(const CellValues &values, const unsigned int q) const
  {
    return evaluate(pressures, values, q);
  }
} // namespace Lamella::internal
