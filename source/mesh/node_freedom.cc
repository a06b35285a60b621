#include <lamella/mesh/near_points.h>
#include <lamella/mesh/node_freedom.h>

namespace Lamella::internal
{
  namespace
  {
    /** An angle that is above the rounding of a file's coordinates. */
    constexpr double flat = 1e-4;

    CornerSet
    set_of(const std::vector<unsigned int> &corners)
    {
      CornerSet set = 0;
      for (const unsigned int c : corners)
        set |= 1U << c;
      return set;
    }

    /** Zero unless the side is a flat face. */
    Point
    normal_of(const RawMesh                   &raw,
              const unsigned int               e,
              const std::vector<unsigned int> &side)
    {
      if (side.size() < 3)
        return {};
      const std::vector<Point> x      = raw.places_of(e);
      const Point              origin = x[side[0]],
                  area   = cross(x[side[1]] - origin, x[side[2]] - origin);
      const Point normal = area * (1 / norm(area));
      for (unsigned int i = 0; i < x.size(); ++i)
        if ((raw.elements[e].type->corners_round(i) & ~set_of(side)) == 0 &&
            !(std::abs(dot(x[i] - origin, normal)) <=
              flat * norm(x[i] - origin)))
          return {};
      return normal;
    }

    /** The other cell that has these nodes, or invalid_index. */
    unsigned int
    cell_beyond(const RawMesh                   &raw,
                const unsigned int               e,
                const std::vector<unsigned int> &nodes,
                const Lists<unsigned int>       &cells_at_node)
    {
      for (const unsigned int other : cells_at_node[nodes[0]])
        if (const Span<unsigned int> own = raw.element_nodes[other];
            other != e &&
            std::all_of(nodes.begin(), nodes.end(), [&](const auto node) {
              return std::find(own.begin(), own.end(), node) != own.end();
            }))
          return other;
      return invalid_index;
    }
  } // namespace


  NodeFreedom::NodeFreedom(const RawMesh                   &raw,
                           const std::vector<unsigned int> &cells,
                           const MeshOrigins               &origins,
                           const Lists<unsigned int>       &cells_at_node)
    : is_corner(raw.nodes.size())
  {
    const unsigned int  dimension = raw.elements[cells[0]].type->dimension;
    std::vector<Groups> of_cell(raw.elements.size());
    std::map<std::vector<unsigned int>, Groups> of_side;
    for (unsigned int s = 0; s < raw.sets.size(); ++s)
      for (const unsigned int e : raw.sets[s].elements)
        if (const unsigned int own = raw.elements[e].type->dimension;
            own == dimension)
          of_cell[origins.originals[e]].insert(s);
        else if (own + 1 == dimension)
          of_side[MeshOrigins::key(raw, e, ~0U)].insert(s);
        else
          hold(raw, e, ~0U, {});

    for (const unsigned int e : cells)
      {
        const Shape shape = raw.elements[e].type->shape;
        for (const auto &side :
             dimension == 2 ? edges_of(shape) : faces_of(shape))
          {
            const std::vector<unsigned int> key =
              MeshOrigins::key(raw, e, set_of(side));
            for (const unsigned int node : key)
              is_corner[node] = true;
            const unsigned int other = cell_beyond(raw, e, key, cells_at_node);
            const auto         named = of_side.find(key);
            if (other != invalid_index && of_cell[other] == of_cell[e] &&
                named == of_side.end())
              continue;

            Surface surface{normal_of(raw, e, side), of_cell[e]};
            if (other != invalid_index)
              surface.groups.insert(of_cell[other].begin(),
                                    of_cell[other].end());
            if (named != of_side.end())
              surface.groups.insert(named->second.begin(), named->second.end());
            hold(raw, e, set_of(side), surface);
          }
      }
    find_twins(raw, cells);
  }


  void
  NodeFreedom::find_twins(const RawMesh                   &raw,
                          const std::vector<unsigned int> &cells)
  {
    Box                           box;
    std::map<unsigned int, Point> offsets;
    for (const unsigned int e : cells)
      {
        const ElementType       &type = *raw.elements[e].type;
        const Span<unsigned int> own  = raw.element_nodes[e];
        for (unsigned int i = 0; i < own.size(); ++i)
          if (i < type.n_corners())
            box.add(raw.nodes[own[i]]);
          else if (is_on_surface(own[i]) && offsets.count(own[i]) == 0)
            for (unsigned int c = 0; c < type.n_corners(); ++c)
              if ((type.corners_round(i) >> c & 1) != 0)
                offsets[own[i]] += raw.nodes[own[i]] - raw.nodes[own[c]];
      }

    const double              reach = 1e-6 * box.diameter();
    std::vector<unsigned int> nodes;
    std::vector<Point>        wrapped;
    for (const auto &entry : offsets)
      {
        nodes.push_back(entry.first);
        Point &x = wrapped.emplace_back(raw.nodes[entry.first]);
        for (unsigned int k = 0; k < 3; ++k)
          if (std::abs(x[k] - box.high[k]) <= reach)
            x[k] = box.low[k];
      }

    // Twins are also alike in how far they are from the centre of their edge.
    Components alike(nodes.size());
    connect_near(
      wrapped,
      reach,
      [&](const unsigned int a, const unsigned int b) {
        return norm(offsets.at(nodes[a]) - offsets.at(nodes[b])) <= reach;
      },
      alike);
    for (unsigned int i = 0; i < nodes.size(); ++i)
      if (const unsigned int first = nodes[alike.root(i)]; first != nodes[i])
        {
          first_twin[nodes[i]] = first_twin[first] = first;
          twins.try_emplace(first, 1, first).first->second.push_back(nodes[i]);
        }
  }


  std::vector<unsigned int>
  NodeFreedom::twins_of(const unsigned int node) const
  {
    const auto first = first_twin.find(node);
    return first == first_twin.end() ? std::vector{node} :
                                       twins.at(first->second);
  }


  void
  NodeFreedom::hold(const RawMesh     &raw,
                    const unsigned int element,
                    const CornerSet    corners,
                    const Surface     &surface)
  {
    const ElementType &type = *raw.elements[element].type;
    for (unsigned int i = 0; i < type.n_nodes(); ++i)
      if ((type.corners_round(i) & ~corners) == 0)
        {
          // Where two surfaces meet, the node is fixed.
          Surface &own =
            surfaces.try_emplace(raw.element_nodes[element][i], surface)
              .first->second;
          if (own.groups != surface.groups || norm(surface.normal) == 0 ||
              norm(cross(own.normal, surface.normal)) > flat)
            own.normal = {};
        }
  }


  Point
  NodeFreedom::allowed_part(const unsigned int node, const Point &move) const
  {
    if (is_corner[node])
      return {};
    const auto surface = surfaces.find(node);
    if (surface == surfaces.end())
      return move;
    const Point &normal = surface->second.normal;
    for (const unsigned int twin : twins_of(node))
      if (const Point &other = surfaces.at(twin).normal;
          norm(other) == 0 || norm(cross(normal, other)) > flat)
        return {};
    return move - normal * dot(normal, move);
  }
} // namespace Lamella::internal
