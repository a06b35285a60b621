#include <lamella/base/sort_unique.h>
#include <lamella/discretization/cell_constraints.h>
#include <lamella/discretization/constraints.h>
#include <lamella/discretization/demands.h>

#include <tuple>

namespace Lamella::internal
{
  namespace
  {
    /** The axes of a rotated node, of which the first are fixed. */
    using Rotations = std::map<unsigned int, Triad>;

    void
    apply(Support            support,
          const unsigned int node,
          Problem           &problem,
          Rotations         &rotations)
    {
      const unsigned int d = problem.system.dimension, n_fixed = support.n;
      Point              coverage;
      for (unsigned int i = 0; i < n_fixed; ++i)
        for (unsigned int k = 0; k < d; ++k)
          coverage[k] += support.directions[i][k] * support.directions[i][k];

      const auto is_covered = [](const double part) {
        return part > 1 - 1e-14;
      };
      if (std::all_of(coverage.begin(), coverage.end(), [&](const double part) {
            return part < 1e-24 || is_covered(part);
          }))
        {
          for (unsigned int k = 0; k < d; ++k)
            if (is_covered(coverage[k]))
              problem.system.fixed[node + k] = 1;
          return;
        }

      support.complete({}, d);
      rotations[node] = support.directions;
      std::fill_n(&problem.system.fixed[node], n_fixed, 1);
    }

    /** Whether the normal of a site bears on how its nodes are held: on a Slip
     * wall, and where a later one may take a component from a displacement. */
    bool
    needs_normal(const Model &model, const Site &site)
    {
      const std::vector<BoundarySection> &sections = model.boundaries.sections;
      return model.is_face(site.part) &&
             (site.on_boundary || sections[site.section].slips) &&
             std::any_of(sections.begin() + site.section,
                         sections.end(),
                         std::mem_fn(&BoundarySection::slips));
    }

    /** Post the demands of one cell's faces, edges and vertices to the nodes'
     * owners. */
    template <typename Post>
    void
    demand_at_sites(const Problem     &problem,
                    const unsigned int cell,
                    const Post        &post)
    {
      const Model &model = problem.model;
      problem.for_sites(cell, [&](const Site &site) {
        if (!model.boundaries.at(site).constrains())
          return;
        Demand demand;
        demand.section = site.section;
        demand.facet   = problem.walls.facet_of(site);
        std::optional<FaceNormals> normals;
        if (needs_normal(model, site))
          normals.emplace(problem, cell, site.part);
        const std::vector<Point> places = problem.nodes_of(cell);
        for (const unsigned int i : model.fe.nodes_on(site.part))
          {
            demand.x = places[i];
            if (normals)
              {
                demand.integral =
                  model.fe.is_weightless(i) ? Point() : normals->integrals[i];
                demand.direction = normals->directions[i];
              }
            post(cell, i, demand);
          }
      });
    }

    std::vector<Demand>
    collect_demands(const Problem &problem)
    {
      const CellSystem   &system = problem.system;
      const Communicator &comm   = problem.communicator();
      Mail                mail;
      // A hanging node is held through its masters.
      const auto post = [&](const unsigned int cell,
                            const unsigned int i,
                            const Demand      &demand) {
        CellConstraints(problem, cell)
          .for_masters(i, [&](const unsigned int node, const double weight) {
            Demand own   = demand;
            own.node     = system.layout.global_index(node);
            own.cell     = system.cells[cell].id;
            own.integral = demand.integral * weight;
            if (node != system.node(cell, i))
              own.x = problem.position(node);
            mail[system.layout.owner(own.node)].put(own);
          });
      };

      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        demand_at_sites(problem, c, post);

      const std::vector<BoundarySection> &sections =
        problem.model.boundaries.sections;
      for (unsigned int k = 0; k < sections.size(); ++k)
        if (const std::optional<Point> &position = sections[k].position)
          {
            bool found = false;
            for (unsigned int c = 0; c < system.n_owned_cells; ++c)
              if (const auto i = node_at(problem, c, *position))
                {
                  Demand demand;
                  demand.section = k;
                  demand.x       = problem.nodes_of(c)[*i];
                  post(c, *i, demand);
                  found = true;
                }
            if (!comm.any(found))
              sections[k].label.fail("The mesh has no node at the Position " +
                                     to_text(*position, system.dimension) +
                                     ". Choose a vertex of the mesh.");
          }

      std::vector<Demand> demands;
      for (auto &[rank, message] : comm.exchange(std::move(mail)))
        while (!message.at_end())
          demands.push_back(message.get<Demand>());
      std::stable_sort(
        demands.begin(), demands.end(), [](const Demand &a, const Demand &b) {
          return std::tie(a.node, b.section, a.cell) <
                 std::tie(b.node, a.section, b.cell);
        });
      return demands;
    }

    /** Collective. What the demands on each node, the axis, and then the
     * sections that hold their nodes together come to. */
    Settlement
    settle(const Problem &problem, const std::vector<Demand> &demands)
    {
      const CellSystem &system = problem.system;
      Settlement        result{problem, {}};
      problem.communicator().all_or_none([&]() {
        for (const Span<Demand> own : runs_of(demands, &Demand::node))
          result.supports[system.layout.find(own[0].node)] =
            resolve(problem, own);
      });
      for (unsigned int node = 0;
           problem.model.fe.axisymmetric && node < system.layout.n_owned();
           ++node)
        if (system.multiplicity[node] > 0 && system.position[node] == 0)
          result.supports[node].add(unit_vector(0), 0, Support::least_angle);

      const auto settle_section = [&](const unsigned int k) {
        result.section = k;
        result.nodes.clear();
        for (const Demand &demand : demands)
          if (demand.section == k)
            result.nodes.push_back(system.layout.find(demand.node));
        sort_unique(result.nodes);
        if (problem.communicator().any(!result.nodes.empty()))
          for (const auto &condition : problem.section(k).conditions)
            condition->settle(result);
      };

      // The later section wins, and plates move as all others let them.
      const unsigned int n = problem.model.boundaries.sections.size();
      for (unsigned int k = n; k-- > 0;)
        if (problem.section(k).settles)
          settle_section(k);
      for (unsigned int k = 0; k < n; ++k)
        if (problem.section(k).is_plate)
          settle_section(k);
      return result;
    }
  } // namespace


  std::optional<unsigned int>
  node_at(const Problem &problem, const unsigned int cell, const Point &x)
  {
    const std::vector<Point> nodes = problem.nodes_of(cell);
    for (unsigned int i = 0; i < nodes.size(); ++i)
      if (norm(nodes[i] - x) < 1e-4 * norm(nodes.back() - nodes.front()) &&
          !CellConstraints(problem, cell).is_hanging(i))
        return i;
    return std::nullopt;
  }


  std::vector<std::string>
  give_values(Problem &problem)
  {
    const CellSystem         &system  = problem.system;
    const std::vector<Demand> demands = collect_demands(problem);

    problem.given.assign(system.layout.n_owned(), 0);
    for (const auto &[node, support] : settle(problem, demands).supports)
      {
        problem.add_at(node, support.displacement(), problem.given.data());
        for (unsigned int i = node; i < node + system.dimension; ++i)
          problem.given[i] *= system.fixed[i];
      }
    return periodic_conflicts(problem, runs_of(demands, &Demand::node));
  }


  void
  constrain(Problem &problem)
  {
    problem.walls = SlipWalls(problem);
    problem.notes.insert(problem.notes.end(),
                         problem.walls.notes.begin(),
                         problem.walls.notes.end());

    CellSystem               &system  = problem.system;
    const std::vector<Demand> demands = collect_demands(problem);

    Settlement settlement = settle(problem, demands);
    problem.plates        = std::move(settlement.plates);

    Rotations rotations;
    for (const auto &[node, support] : settlement.supports)
      apply(support, node, problem, rotations);
    for (const auto &[cell, ties] : problem.ties)
      for (unsigned int i = 0; i < ties.roles.size(); ++i)
        if (ties.roles[i].is_hanging)
          std::fill_n(&system.fixed[system.node(cell, i)], system.dimension, 1);

    if (problem.communicator().any(!rotations.empty()))
      {
        const unsigned int d = system.dimension;
        system.axes.assign(d, std::vector<double>(system.layout.n_owned()));
        for (unsigned int node = 0; node < system.layout.n_owned(); ++node)
          if (system.multiplicity[node] > 0)
            for (unsigned int k = 0; k < d; ++k)
              system.axes[k][node + k] = 1;
        for (const auto &[node, axes] : rotations)
          for (unsigned int c = 0; c < d; ++c)
            for (unsigned int k = 0; k < d; ++k)
              system.axes[k][node + c] = axes[c][k];
      }
    problem.close();

    problem.is_held.assign(system.layout.n_local(), 0);
    for (const Demand &demand : demands)
      for (unsigned int k = 0; k < system.dimension; ++k)
        if (const BoundarySection &section =
              problem.model.boundaries.sections[demand.section];
            section.gives[k] || section.settles)
          problem.is_held[system.layout.find(demand.node) + k] = 1;
    system.layout.combine(problem.is_held, Layout::Combine::max);
  }
} // namespace Lamella::internal
