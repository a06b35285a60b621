#include <lamella/problem/constraints.h>

#include <tuple>

namespace Lamella::internal
{
  namespace
  {
    /** Faces whose normals differ by more than 40 degrees meet in a corner. */
    constexpr double corner_cosine = 0.766;

    /** What one condition asks of one node. */
    struct Demand
    {
      GlobalIndex   node;
      unsigned int  condition;
      std::uint64_t cell;

      /** For slip, the integral over the face of the normal times the node's
       * function. */
      Point normal;
    };

    /** The directions in which a node is held, orthonormal, and its
     * displacement along them. */
    struct Support
    {
      /** Ask for direction . u = value, unless the earlier directions nearly
       * settle that. */
      void
      add(Point direction, double value)
      {
        for (unsigned int i = 0; i < n; ++i)
          {
            const double overlap = dot(direction, directions[i]);
            direction            = direction - directions[i] * overlap;
            value -= overlap * values[i];
          }
        const double rest = norm(direction);
        if (rest < 0.1)
          return;
        directions[n] = direction * (1 / rest);
        values[n++]   = value / rest;
      }

      unsigned int n = 0;
      Triad        directions;
      Point        values;
    };

    /**
     * One normal for each smooth piece of the boundary at a node. Weighted like
     * this, no displacement along the boundary carries volume through it.
     */
    std::vector<Point>
    slip_normals(const Span<Demand> demands)
    {
      std::vector<Point> normals;
      for (const Demand &demand : demands)
        if (const Point &normal = demand.normal; norm(normal) > 0)
          {
            const auto cosine = [&](const Point &other) {
              return dot(normal, other) / norm(normal) / norm(other);
            };
            const auto piece = std::find_if(
              normals.begin(), normals.end(), [&](const Point &other) {
                return std::abs(cosine(other)) > corner_cosine;
              });
            if (piece == normals.end())
              normals.push_back(normal);
            else if (cosine(*piece) > 0)
              *piece += normal;
            else
              *piece = *piece - normal;
          }
      for (Point &normal : normals)
        {
          const double length = norm(normal);
          for (double &entry : normal)
            entry = std::abs(entry) < 1e-11 * length ? 0 : entry;
          normal = normal * (1 / norm(normal));
        }
      return normals;
    }

    /** The demands come with the last condition first, since that one wins. */
    Support
    resolve(const Problem &problem, const Span<Demand> demands, const Point &x)
    {
      Support support;
      for (const Demand &demand : demands)
        {
          const Condition &condition =
            problem.model.boundaries.conditions[demand.condition];
          if (norm(demand.normal) > 0)
            for (const Point &normal : slip_normals(demands))
              support.add(normal, 0);
          const Point value = condition.displacement(x);
          for (unsigned int k = 0; k < problem.system.dimension; ++k)
            if (condition.displacement.has(k))
              support.add(unit_vector(k), value[k]);
        }
      return support;
    }

    /** The axes of a rotated node, of which the first are fixed. */
    using Rotations = std::map<unsigned int, Triad>;

    void
    apply(Support            support,
          const unsigned int node,
          Problem           &problem,
          Rotations         &rotations)
    {
      const unsigned int d = problem.system.dimension, n_fixed = support.n;
      Point              displacement, coverage;
      for (unsigned int i = 0; i < n_fixed; ++i)
        {
          displacement += support.directions[i] * support.values[i];
          for (unsigned int k = 0; k < d; ++k)
            coverage[k] += support.directions[i][k] * support.directions[i][k];
        }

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

      for (unsigned int k = 0; k < d; ++k)
        support.add(unit_vector(k), 0);
      rotations[node] = support.directions;
      for (unsigned int i = 0; i < n_fixed; ++i)
        {
          problem.system.fixed[node + i] = 1;
          problem.given[node + i]        = support.values[i];
        }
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
          const Condition &condition = model.boundaries.at(site);
          if (!condition.constrains())
            return;
          std::vector<Point> normals(model.fe.n_nodes());
          if (condition.slip && model.is_face(site.part))
            normals =
              CellValues(model.face_table(site.part), problem.nodes_of(cell))
                .integrate_on_face(
                  site.part,
                  [](unsigned int /*q*/, const Point &area) { return area; });
          for (const unsigned int i : model.fe.nodes_on(site.part))
            post(cell, i, site.condition, normals[i]);
        });
    }

    std::vector<Demand>
    collect_demands(const Problem &problem)
    {
      const CellSystem   &system = problem.system;
      const Communicator &comm   = problem.communicator();
      Mail                mail;
      const auto          post = [&](const unsigned int cell,
                            const unsigned int i,
                            const unsigned int condition,
                            const Point       &normal) {
        const GlobalIndex node =
          system.layout.global_index(system.node(cell, i));
        mail[system.layout.owner(node)].put(
          Demand{node, condition, system.cells[cell].id, normal});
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
                  post(c, *i, k, Point());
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


  void
  constrain(Problem &problem)
  {
    CellSystem               &system  = problem.system;
    const std::vector<Demand> demands = collect_demands(problem);

    Rotations rotations;
    problem.given.assign(system.layout.n_owned(), 0);
    problem.communicator().all_or_none([&]() {
      for (std::size_t first = 0, end = 0; first < demands.size(); first = end)
        {
          while (end < demands.size() &&
                 demands[end].node == demands[first].node)
            ++end;
          const unsigned int node = system.layout.find(demands[first].node);
          apply(resolve(problem,
                        {&demands[first], end - first},
                        problem.position(node)),
                node,
                problem,
                rotations);
        }
    });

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
  }
} // namespace Lamella::internal
