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
      const Point        displacement = support.displacement();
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
              {
                problem.system.fixed[node + k] = 1;
                problem.given[node + k]        = displacement[k];
              }
          return;
        }

      support.complete({}, d);
      rotations[node] = support.directions;
      for (unsigned int i = 0; i < n_fixed; ++i)
        {
          problem.system.fixed[node + i] = 1;
          problem.given[node + i]        = support.values[i];
        }
    }

    /** Whether the normal of a site bears on how its nodes are held: on a Slip
     * wall, and where a later one may take a component from a displacement. */
    bool
    needs_normal(const Model &model, const BoundaryConditions::Site &site)
    {
      const std::vector<Condition> &conditions = model.boundaries.conditions;
      return model.is_face(site.part) &&
             (site.on_boundary || conditions[site.condition].slip) &&
             std::any_of(conditions.begin() + site.condition,
                         conditions.end(),
                         std::mem_fn(&Condition::slip));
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
      model.for_sites(
        problem.system.cells[cell].id,
        [&](const BoundaryConditions::Site &site) {
          if (!model.boundaries.at(site).constrains())
            return;
          Demand demand;
          demand.condition = site.condition;
          demand.facet     = problem.walls.facet_of(site);
          std::optional<FaceNormals> normals;
          if (needs_normal(model, site))
            normals.emplace(problem, cell, site.part);
          const std::vector<Point> places = problem.nodes_of(cell);
          for (const unsigned int i : model.fe.nodes_on(site.part))
            {
              demand.x = places[i];
              if (normals)
                {
                  demand.integral  = normals->integrals[i];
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
      const auto          post =
        [&](const unsigned int cell, const unsigned int i, Demand demand) {
          demand.node = system.layout.global_index(system.node(cell, i));
          demand.cell = system.cells[cell].id;
          mail[system.layout.owner(demand.node)].put(demand);
        };

      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        demand_at_sites(problem, c, post);

      const std::vector<Condition> &conditions =
        problem.model.boundaries.conditions;
      for (unsigned int k = 0; k < conditions.size(); ++k)
        if (const std::optional<Point> &position = conditions[k].position)
          {
            bool found = false;
            for (unsigned int c = 0; c < system.n_owned_cells; ++c)
              if (const auto i = node_at(problem, c, *position))
                {
                  Demand demand;
                  demand.condition = k;
                  demand.x         = problem.nodes_of(c)[*i];
                  post(c, *i, demand);
                  found = true;
                }
            if (!comm.any(found))
              conditions[k].label.fail("The mesh has no node at the Position " +
                                       to_text(*position, system.dimension) +
                                       ". Choose a vertex of the mesh.");
          }

      std::vector<Demand> demands;
      for (auto &[rank, message] : comm.exchange(std::move(mail)))
        while (!message.at_end())
          demands.push_back(message.get<Demand>());
      std::stable_sort(
        demands.begin(), demands.end(), [](const Demand &a, const Demand &b) {
          return std::tie(a.node, b.condition, a.cell) <
                 std::tie(b.node, a.condition, b.cell);
        });
      return demands;
    }

    /** Collective. What each node's demands and the axis come to. */
    NodeSupports
    resolve_all(const Problem &problem, const std::vector<Demand> &demands)
    {
      const CellSystem &system = problem.system;
      NodeSupports      supports;
      problem.communicator().all_or_none([&]() {
        for (const Span<Demand> own : runs_of(demands, &Demand::node))
          supports[system.layout.find(own[0].node)] = resolve(problem, own);
      });
      for (unsigned int node = 0;
           problem.model.fe.axisymmetric && node < system.layout.n_owned();
           ++node)
        if (system.multiplicity[node] > 0 && system.position[node] == 0)
          supports[node].add(unit_vector(0), 0, Support::least_angle);
      return supports;
    }

    /** Collective. The conditions that tie the nodes of their faces together
     * come after those that hold each node alone. */
    std::vector<Plate>
    add_flows_and_plates(const Problem             &problem,
                         const std::vector<Demand> &demands,
                         NodeSupports              &supports)
    {
      const std::vector<Condition> &conditions =
        problem.model.boundaries.conditions;
      const auto nodes_of = [&](const unsigned int condition) {
        std::vector<unsigned int> nodes;
        for (const Demand &demand : demands)
          if (demand.condition == condition)
            nodes.push_back(problem.system.layout.find(demand.node));
        nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
        return nodes;
      };
      for (unsigned int k = conditions.size(); k-- > 0;)
        if (conditions[k].flow_rate)
          develop_flow(problem, k, nodes_of(k), supports);
      std::vector<Plate> plates;
      for (unsigned int k = 0; k < conditions.size(); ++k)
        if (const std::vector<unsigned int> nodes =
              conditions[k].rigid ? nodes_of(k) : std::vector<unsigned int>();
            problem.communicator().any(!nodes.empty()))
          plates.push_back(make_plate(problem, k, nodes, supports, plates));
      return plates;
    }
  } // namespace


  std::optional<unsigned int>
  node_at(const Problem &problem, const unsigned int cell, const Point &x)
  {
    const std::vector<Point> nodes = problem.nodes_of(cell);
    for (unsigned int i = 0; i < nodes.size(); ++i)
      if (norm(nodes[i] - x) < 1e-4 * norm(nodes.back() - nodes.front()))
        return i;
    return std::nullopt;
  }


  std::vector<double>
  given_values(const Problem &problem)
  {
    const CellSystem         &system   = problem.system;
    const std::vector<Demand> demands  = collect_demands(problem);
    NodeSupports              supports = resolve_all(problem, demands);
    add_flows_and_plates(problem, demands, supports);

    std::vector<double> given(system.layout.n_owned());
    for (const auto &[node, support] : supports)
      {
        Point u = support.displacement();
        system.rotate(node, u.data(), false);
        for (unsigned int k = 0; k < system.dimension; ++k)
          given[node + k] = system.fixed[node + k] != 0 ? u[k] : 0;
      }
    return given;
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

    Rotations rotations;
    problem.given.assign(system.layout.n_owned(), 0);
    NodeSupports supports = resolve_all(problem, demands);
    for (const std::string &note :
         periodic_conflicts(problem, runs_of(demands, &Demand::node)))
      problem.notes.push_back(note);
    problem.plates = add_flows_and_plates(problem, demands, supports);
    for (const auto &[node, support] : supports)
      apply(support, node, problem, rotations);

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
    system.close();

    problem.is_held.assign(system.layout.n_local(), 0);
    for (const Demand &demand : demands)
      for (unsigned int k = 0; k < system.dimension; ++k)
        if (const Condition &condition =
              problem.model.boundaries.conditions[demand.condition];
            condition.displacement.has(k) || condition.flow_rate)
          problem.is_held[system.layout.find(demand.node) + k] = 1;
    system.layout.combine(problem.is_held, Layout::Combine::max);
  }
} // namespace Lamella::internal
