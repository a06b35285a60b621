#include <lamella/base/parallel.h>
#include <lamella/discretization/assembly.h>
#include <lamella/discretization/cell_equations.h>
#include <lamella/discretization/constraints.h>
#include <lamella/discretization/spread_load.h>
#include <lamella/physics/weak_form.h>

namespace Lamella::internal
{
  namespace
  {
    /** The Cartesian forces on a cell's nodes; none if it bears no load. */
    void
    cell_load(const Problem      &problem,
              const unsigned int  cell,
              std::vector<Point> &forces)
    {
      const Model        &model = problem.model;
      const std::uint64_t id    = problem.system.cells[cell].id;
      forces.clear();
      const auto add = [&](const std::vector<Point> &more) {
        forces.resize(more.size());
        for (unsigned int i = 0; i < more.size(); ++i)
          forces[i] += more[i];
      };

      if (const VectorExpression &force =
            model.materials.body_force(model.coarse_cell(id), id);
          !force.empty())
        {
          const CellValues values(model.cell_table,
                                  problem.nodes_of(cell),
                                  CellValues::Wanted::measures);
          add(values.integrate([&](const unsigned int q) {
            return force(values.positions[q]) * values.measure(q);
          }));
        }

      model.for_sites(id, [&](const BoundaryConditions::Site &site) {
        const Condition &condition = model.boundaries.at(site);
        if (!condition.loads() || !model.is_face(site.part))
          return;
        const CellValues values(model.face_table(site.part),
                                problem.nodes_of(cell));
        add(values.integrate_on_face(
          site.part, [&](const unsigned int q, const Point &area) {
            return problem.applied_force(site, values.positions[q], area);
          }));
      });
    }

    /** The load of the free strain on a cell's pressure functions, if it has
     * one. */
    std::vector<double>
    cell_sources(const Problem &problem, const unsigned int c)
    {
      const Model                     &model = problem.model;
      const Cell                      &cell  = problem.system.cells[c];
      const std::optional<Expression> &strain =
        model.materials.free_strain(model.coarse_cell(cell.id), cell.id);
      if (!strain)
        return {};
      const CellValues    values(model.cell_table, problem.nodes_of(c));
      std::vector<double> sources(model.fe.n_pressures());
      for (unsigned int q = 0; q < values.n_points(); ++q)
        {
          const double source = source_of_free_strain(problem.materials[c]) *
                                (*strain)(values.positions[q]) *
                                values.measure(q);
          for (unsigned int j = 0; j < sources.size(); ++j)
            sources[j] += source * cell.pressure_unit * values.pressures(q, j);
        }
      return sources;
    }

    struct CellLoad
    {
      std::vector<Point>  forces;
      std::vector<double> sources;
    };

    /** Pass the loads on inner unknowns on, and keep them for their recovery.
     */
    void
    eliminate(Problem &problem, const unsigned int c, CellLoad &load)
    {
      const FiniteElement &fe = problem.model.fe;
      if (load.sources.size() > problem.element->n_pressures())
        {
          std::copy(
            load.sources.begin(), load.sources.end(), problem.sources.data(c));
          load.forces.resize(problem.model.cell_table.values.columns());
        }
      else if (load.forces.size() <= fe.n_nodes())
        return;
      if (fe.reference.simplex)
        problem.center_loads[c] = load.forces.back();
      CellEquations(problem, c).eliminate(load.forces, load.sources);
    }

    /** Collective. */
    void
    add_point_force(Problem &problem, const Condition &condition)
    {
      const CellSystem          &system = problem.system;
      std::vector<unsigned char> is_loaded(system.layout.n_local());
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        if (const auto i = node_at(problem, c, *condition.position))
          is_loaded[system.node(c, *i)] = 1;
      system.layout.combine(is_loaded, Layout::Combine::max);

      // The lips of a crack share it.
      const auto n =
        static_cast<double>(problem.communicator().count(std::count(
          is_loaded.begin(), is_loaded.begin() + system.layout.n_owned(), 1)));
      for (unsigned int node = 0; node < system.layout.n_owned(); ++node)
        if (is_loaded[node] != 0)
          {
            Point force = *condition.total_force * (1 / n);
            system.rotate(node, force.data(), false);
            for (unsigned int k = 0; k < system.dimension; ++k)
              problem.load[node + k] += force[k];
          }
    }
  } // namespace


  void
  assemble_load(Problem &problem, const LoadUse use)
  {
    const CellSystem &system = problem.system;
    problem.load.assign(system.layout.n_local(), 0);
    problem.center_loads.assign(
      problem.model.fe.reference.simplex ? system.n_owned_cells : 0, {});
    const Model &model = problem.model;
    if (model.materials.has_free_strain() &&
        problem.element->n_pressures() < model.fe.n_pressures())
      problem.sources =
        Lists<double>::uniform(system.n_owned_cells, model.fe.n_pressures());
    problem.spread_loads.clear();
    for (unsigned int k = 0; k < model.boundaries.conditions.size(); ++k)
      {
        problem.spread_loads.push_back(
          spread_load(problem, k, [&](const unsigned int c) {
            return problem.nodes_of(c);
          }));
        if (use == LoadUse::nonlinear && model.materials.is_finite_strain())
          problem.spread_loads.back().spin = {};
      }

    problem.communicator().all_or_none([&]() {
      map_in_order<CellLoad>(
        system.n_owned_cells,
        [&](const std::size_t c, CellLoad &load) {
          cell_load(problem, c, load.forces);
          if (use == LoadUse::linear)
            {
              load.sources = cell_sources(problem, c);
              eliminate(problem, c, load);
            }
          else if (load.forces.size() > model.fe.n_nodes())
            {
              problem.center_loads[c] = load.forces.back();
              load.forces.pop_back();
            }
        },
        [&](const std::size_t c, CellLoad &load) {
          std::vector<Point> &forces = load.forces;
          for (unsigned int j = 0; j < load.sources.size(); ++j)
            problem.load[system.pressures(c)[j]] = load.sources[j];
          for (unsigned int i = 0; i < forces.size(); ++i)
            {
              const unsigned int node = system.node(c, i);
              system.rotate(node, forces[i].data(), false);
              for (unsigned int k = 0; k < system.dimension; ++k)
                problem.load[node + k] += forces[i][k];
            }
        });
    });
    system.layout.add_to_owners(problem.load.data());
    problem.load.resize(system.layout.n_owned());
    for (const Condition &condition : model.boundaries.conditions)
      if (condition.position && condition.total_force)
        add_point_force(problem, condition);
  }
} // namespace Lamella::internal
