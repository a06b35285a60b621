#include <lamella/problem/constraints.h>
#include <lamella/problem/node_support.h>

#include <tuple>

namespace Lamella::internal
{
  namespace
  {
    /** What one condition asks of one node. */
    struct Demand
    {
      GlobalIndex   node;
      unsigned int  condition;
      std::uint64_t cell;

      /** For slip, the facet and the node's entries of its FaceNormals. */
      unsigned int facet    = invalid_index;
      Point        integral = {}, direction = {};
    };

    /** The faces at a node that are parts of one smooth wall. */
    struct Piece
    {
      /** Add a face if it is such a part. */
      bool
      take(const SlipWalls &walls, Demand face)
      {
        if (!faces.empty() && dot(face.direction, direction) < 0 &&
            (walls.is_two_sided(face.facet) ||
             walls.is_two_sided(faces[0].facet)))
          {
            face.direction = face.direction * -1;
            face.integral  = face.integral * -1;
          }
        const auto continues = [&](const Demand &other) {
          return walls.are_smooth(
            face.facet,
            other.facet,
            angle_between(face.direction, other.direction));
        };
        if (!faces.empty() &&
            (angle_between(face.direction, direction) >
               SlipWalls::sharp_angle ||
             std::none_of(faces.begin(), faces.end(), continues)))
          return false;
        faces.push_back(face);
        direction += face.direction;
        integral += face.integral;
        return true;
      }

      /** Weighted like this, no displacement along the wall carries volume
       * through it. A function whose integral vanishes carries none anyway. */
      Point
      normal() const
      {
        const bool is_clear =
          std::abs(dot(integral, direction)) >
          std::cos(SlipWalls::sharp_angle) * norm(integral) * norm(direction);
        Point        result = is_clear ? integral : direction;
        const double length = norm(result);
        for (double &entry : result)
          entry = std::abs(entry) < 1e-11 * length ? 0 : entry;
        return result * (1 / norm(result));
      }

      bool
      has_face_of(const unsigned int condition) const
      {
        return std::any_of(faces.begin(), faces.end(), [=](const Demand &face) {
          return face.condition == condition;
        });
      }

      std::vector<Demand> faces;
      Point               direction, integral;
    };

    /** The demands come with the last condition first, since that one wins. */
    Support
    resolve(const Problem &problem, const Span<Demand> demands, const Point &x)
    {
      std::vector<Piece> pieces;
      Support            support;
      double            &angle = support.uncertainty;
      if (problem.model.fe.axisymmetric && x[0] == 0)
        support.add(unit_vector(0), 0, angle);
      for (const Demand &demand : demands)
        if (demand.facet != invalid_index)
          {
            if (std::none_of(pieces.begin(), pieces.end(), [&](Piece &piece) {
                  return piece.take(problem.walls, demand);
                }))
              pieces.emplace_back().take(problem.walls, demand);
            angle = std::max(angle,
                             std::min(problem.walls.uncertainty(demand.facet),
                                      Support::clear_angle));
          }

      for (const Demand &demand : demands)
        {
          const Condition &condition =
            problem.model.boundaries.conditions[demand.condition];
          if (demand.facet != invalid_index)
            for (const Piece &piece : pieces)
              if (piece.has_face_of(demand.condition))
                support.add(piece.normal(), 0, angle);
          const Point value = condition.displacement(x);

          // If all components are given, a clearer one takes the place of one
          // that would be met only by a large displacement across it.
          const double least = condition.clamps(problem.system.dimension) ?
                                 Support::clear_angle :
                                 angle;
          for (unsigned int k = 0; k < problem.system.dimension; ++k)
            if (condition.displacement.has(k))
              support.add(unit_vector(k), value[k], least);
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
          Demand demand{0, site.condition, 0, problem.walls.facet_of(site)};
          std::optional<FaceNormals> normals;
          if (demand.facet != invalid_index)
            normals.emplace(problem, cell, site.part);
          for (const unsigned int i : model.fe.nodes_on(site.part))
            {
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
                  post(c, *i, {0, k, 0});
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
        for (std::size_t first = 0, end = 0; first < demands.size();
             first = end)
          {
            while (end < demands.size() &&
                   demands[end].node == demands[first].node)
              ++end;
            const unsigned int node = system.layout.find(demands[first].node);
            supports[node]          = resolve(
              problem, {&demands[first], end - first}, problem.position(node));
          }
      });
      for (unsigned int node = 0;
           problem.model.fe.axisymmetric && node < system.layout.n_owned();
           ++node)
        if (system.multiplicity[node] > 0 && system.position[node] == 0)
          supports.try_emplace(node, resolve(problem, {}, {}));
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
    problem.plates        = add_flows_and_plates(problem, demands, supports);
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
