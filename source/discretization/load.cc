#include <lamella/base/parallel.h>
#include <lamella/discretization/cell_constraints.h>
#include <lamella/discretization/cell_integrals.h>
#include <lamella/discretization/constraints.h>
#include <lamella/discretization/load.h>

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
      const Model &model = problem.model;
      forces.clear();
      const auto add = [&](const std::vector<Point> &more) {
        forces.resize(more.size());
        for (unsigned int i = 0; i < more.size(); ++i)
          forces[i] += more[i];
      };

      if (const VectorExpression &force =
            model.materials.body_force(problem.law_number(cell));
          !force.empty())
        {
          const CellValues values(model.cell_table,
                                  problem.nodes_of(cell),
                                  CellValues::Wanted::measures);
          add(values.integrate([&](const unsigned int q) {
            return force(values.positions[q]) * values.measure(q);
          }));
        }
      problem.for_sites(cell, [&](const Site &site) {
        const BoundarySection &section = problem.section(site);
        if (!section.loads || !model.is_face(site.part))
          return;
        const CellValues values = problem.face_values(cell, site.part);
        add(values.integrate_on_face(
          site.part, [&](const unsigned int q, const Point &area) {
            return section
              .load(values.positions[q], values.normal(q, site.part))
              .on(area);
          }));
      });
    }


    /** Collective. */
    void
    add_point_force(const Problem         &problem,
                    const BoundarySection &section,
                    std::vector<double>   &load)
    {
      const CellSystem          &system = problem.system;
      std::vector<unsigned char> is_loaded(system.layout.n_local());
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        if (const auto i = node_at(problem, c, *section.position))
          is_loaded[system.node(c, *i)] = 1;
      system.layout.combine(is_loaded, Layout::Combine::max);

      // The lips of a crack share it.
      const auto n =
        static_cast<double>(problem.communicator().count(std::count(
          is_loaded.begin(), is_loaded.begin() + system.layout.n_owned(), 1)));
      for (unsigned int node = 0; node < system.layout.n_owned(); ++node)
        if (is_loaded[node] != 0)
          problem.add_at(node, *section.point_force * (1 / n), load.data());
    }


    /** Collective. See Problem::load. */
    std::vector<double>
    applied_load(const Problem &problem)
    {
      const Unknowns     &unknowns = problem.unknowns;
      std::vector<double> load =
        unknowns.with_ghosts(std::vector<double>(unknowns.size()));
      problem.communicator().all_or_none([&]() {
        map_in_order<std::vector<Point>>(
          unknowns.n_cells,
          [&](const std::size_t c, std::vector<Point> &forces) {
            cell_load(problem, c, forces);
          },
          [&](const std::size_t c, const std::vector<Point> &forces) {
            if (!forces.empty())
              CellConstraints(problem, c).add_forces(forces, load.data());
            if (forces.size() > problem.element->n_nodes)
              std::copy_n(forces.back().begin(),
                          unknowns.dimension,
                          &load[unknowns.inner_start(c, load)]);
          });
      });
      unknowns.drop_ghosts(load);

      for (const BoundarySection &section : problem.model.boundaries.sections)
        if (section.point_force)
          add_point_force(problem, section, load);
      return load;
    }


    /** What a cell makes of its free strain and of the @p load on its inner
     * unknowns, in the units of the CellSystem; empty if it has neither. */
    std::vector<double>
    condensed_forces(const Problem     &problem,
                     const unsigned int cell,
                     const double      *load)
    {
      const Unknowns     &unknowns = problem.unknowns;
      std::vector<double> forces;
      if (const CellState at_rest{cell};
          problem.model.materials.free_strain(problem.law_number(cell)))
        forces = CellIntegrals(
                   problem, problem.linear_law(cell), at_rest, Tangent::none)
                   .forces;
      for (unsigned int i = 0; i < unknowns.inner.size(); ++i)
        if (load[i] != 0)
          {
            forces.resize(unknowns.n_displacements() + unknowns.n_pressures);
            forces[unknowns.inner[i]] += load[i];
          }

      for (unsigned int i = 0; i < forces.size(); ++i)
        forces[i] *= unknowns.unit(i, cell);
      if (!forces.empty() && !unknowns.inner.empty())
        problem.eliminations[problem.kinds[cell]].pass_on(unknowns, forces);
      return forces;
    }


    /** Collective. */
    CondensedLoad
    condensed(const Problem &problem, std::vector<double> load)
    {
      const Unknowns &unknowns = problem.unknowns;
      if (unknowns.inner.empty() && !problem.model.materials.has_free_strain())
        return {std::move(load), {}};

      std::vector<double> more =
        unknowns.with_ghosts(std::vector<double>(unknowns.size()));
      problem.communicator().all_or_none([&]() {
        map_in_order<std::vector<double>>(
          unknowns.n_cells,
          [&](const std::size_t c, std::vector<double> &forces) {
            forces = condensed_forces(
              problem, c, load.data() + unknowns.inner_start(c));
          },
          [&](const std::size_t c, const std::vector<double> &forces) {
            if (!forces.empty())
              unknowns.add_forces(c, forces, more);
          });
      });
      unknowns.drop_ghosts(more);

      load.resize(unknowns.n_owned);
      add_scaled(load.data(), 1, {more.data(), load.size()});
      return {std::move(load), {more.begin() + unknowns.n_owned, more.end()}};
    }
  } // namespace


  void
  assemble_load(Problem &problem, const bool needs_both)
  {
    for (unsigned int k = 0; k < problem.model.boundaries.sections.size(); ++k)
      for (const auto &condition : problem.section(k).conditions)
        condition->prepare(problem, k);

    std::vector<double> load = applied_load(problem);
    if (!problem.model.is_linear())
      problem.load = load;
    if (problem.model.is_linear() || needs_both)
      problem.linear_load = condensed(problem, std::move(load));
  }


  std::vector<double>
  with_inner_unknowns(const Problem             &problem,
                      std::vector<double>        x,
                      const std::vector<double> &inner)
  {
    const Unknowns &unknowns = problem.unknowns;
    if (!unknowns.inner.empty())
      {
        const std::vector<double> ghosted = problem.with_ghosts(x);
        x.resize(unknowns.size());
        parallel_for(unknowns.n_cells, 64, [&](const std::size_t c) {
          const Cell         &cell = problem.system.cells[c];
          const unsigned int  d = unknowns.dimension, n = unknowns.inner.size();
          std::vector<double> local = unknowns.gather_outer(c, ghosted.data());

          // A translation changes no pressure, and would only cost digits.
          const Point origin(problem.model.fe.axisymmetric ? 0 : local[0],
                             local[1],
                             d == 3 ? local[2] : 0);
          for (unsigned int i = 0; i < unknowns.n_displacements(); ++i)
            local[i] -= origin[i % d];
          for (unsigned int i = 0; i < n; ++i)
            local[unknowns.inner[i]] = inner[c * n + i] / cell.scale;
          problem.eliminations[problem.kinds[c]].recover(unknowns, local);

          double *found = &x[unknowns.inner_start(c)];
          for (const unsigned int i : unknowns.inner)
            *found++ = i < unknowns.n_displacements() ?
                         local[i] + origin[i % d] :
                         local[i] * cell.pressure_unit;
        });
      }
    apply_pressure_units(problem.system, x.data());
    return x;
  }


  void
  apply_pressure_units(const CellSystem &system,
                       double           *values,
                       const int         power)
  {
    system.for_owned_pressures([&](const unsigned int i, const double unit) {
      values[i] *= power > 0 ? unit : 1 / unit;
    });
  }
} // namespace Lamella::internal
