#include <lamella/base/parallel.h>
#include <lamella/problem/assembly.h>
#include <lamella/problem/cell_equations.h>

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
          const CellValues values(model.cell_table, problem.nodes_of(cell));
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
            return condition.force(values.positions[q], area);
          }));
      });
    }
  } // namespace


  void
  assemble_load(Problem &problem)
  {
    const CellSystem &system = problem.system;
    problem.load.assign(system.layout.n_local(), 0);
    problem.center_loads.assign(
      problem.model.fe.reference.simplex ? system.n_owned_cells : 0, {});
    problem.communicator().all_or_none([&]() {
      map_in_order<std::vector<Point>>(
        system.n_owned_cells,
        [&](const std::size_t c, std::vector<Point> &forces) {
          cell_load(problem, c, forces);
          if (forces.size() > problem.element->n_nodes)
            {
              problem.center_loads[c] = forces.back();
              CellEquations(problem, c).eliminate(forces);
            }
        },
        [&](const std::size_t c, std::vector<Point> &forces) {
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
  }
} // namespace Lamella::internal
