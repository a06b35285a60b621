#include <lamella/mesh/node_sets.h>

#include <set>
#include <unordered_set>

namespace Lamella::internal
{
  namespace
  {
    /** Faces whose normals differ by more than 40 degrees meet at an edge. */
    constexpr double sharp_cosine = 0.766;

    /** The corners of the least edge or face that has these, or else all. */
    CornerSet
    enclosing_part(const ElementType &type, const CornerSet corners)
    {
      if ((corners & (corners - 1)) == 0)
        return corners;
      for (const auto *parts : {&edges_of(type.shape), &faces_of(type.shape)})
        for (const std::vector<unsigned int> &part : *parts)
          {
            CornerSet set = 0;
            for (const unsigned int c : part)
              set |= 1U << c;
            if ((corners & ~set) == 0)
              return set;
          }
      return ~0U;
    }
  } // namespace


  NodeSets::NodeSets(const RawMesh             &raw,
                     const MeshOrigins         &origins,
                     const CoarseMesh          &mesh,
                     const Lists<unsigned int> &cells_at_vertex)
    : raw(raw)
    , origins(origins)
    , mesh(mesh)
    , cells_at_vertex(cells_at_vertex)
    , on_boundary(raw.nodes.size())
  {
    for (const MeshEntity &face : mesh.boundary_faces())
      for (const unsigned int node : nodes_of(face))
        on_boundary[node] = true;
  }


  std::vector<unsigned int>
  NodeSets::nodes_of(const MeshEntity &entity) const
  {
    const unsigned int e       = origins.elements[entity.cell];
    const ElementType &type    = *raw.elements[e].type;
    CornerSet          corners = 0;
    for (const unsigned int v : entity.part.vertices())
      corners |= origins.centres[entity.cell][v];
    corners = enclosing_part(type, corners);

    std::vector<unsigned int> nodes;
    for (unsigned int i = 0; i < type.n_nodes(); ++i)
      if ((type.corners_round(i) & ~corners) == 0)
        nodes.push_back(raw.element_nodes[e][i]);
    return nodes;
  }


  std::vector<MeshEntity>
  NodeSets::doubtful_faces(const std::vector<MeshEntity> &faces) const
  {
    const auto normal_of = [&](const MeshEntity &face) {
      const Point normal = mesh.outward(face);
      return normal * (1 / norm(normal));
    };
    std::map<unsigned int, std::vector<Point>> normals;
    for (const MeshEntity &face : faces)
      for (const unsigned int node : nodes_of(face))
        normals[node].push_back(normal_of(face));

    std::vector<MeshEntity> doubtful;
    for (const MeshEntity &face : faces)
      {
        const Point own       = normal_of(face);
        const auto  is_shared = [&](const unsigned int node) {
          return std::any_of(
            normals[node].begin(),
            normals[node].end(),
            [&](const Point &other) { return dot(own, other) < sharp_cosine; });
        };
        if (const auto nodes = nodes_of(face);
            std::all_of(nodes.begin(), nodes.end(), is_shared))
          doubtful.push_back(face);
      }
    return doubtful;
  }


  std::string
  NodeSets::caveat_on(const std::vector<MeshEntity> &faces,
                      const std::string             &kind) const
  {
    const std::vector<unsigned int> corners = mesh.vertices_of(faces[0]);
    return concat("is a set of nodes. It was taken to have ",
                  faces.size(),
                  faces.size() == 1 ? " face " : " faces ",
                  kind,
                  ", such as that from ",
                  to_text(mesh.vertices[corners.front()], mesh.dimension),
                  " to ",
                  to_text(mesh.vertices[corners.back()], mesh.dimension),
                  ". If those are not meant, use a surface or Where.");
  }


  void
  NodeSets::add(const std::vector<unsigned int> &list, Group &group) const
  {
    const std::unordered_set<unsigned int> set(list.begin(), list.end());
    const auto all_nodes = [&](const MeshEntity &entity, const auto &test) {
      const std::vector<unsigned int> nodes = nodes_of(entity);
      return std::all_of(nodes.begin(), nodes.end(), test);
    };
    const auto is_in_set = [&](const auto node) { return set.count(node) > 0; };
    const auto is_outer_node = [&](const auto node) -> bool {
      return on_boundary[node];
    };

    const ReferenceCell    reference = mesh.reference();
    std::set<unsigned int> cells;
    for (const unsigned int node : std::set(list.begin(), list.end()))
      if (const auto vertex = origins.vertices.find({node});
          vertex != origins.vertices.end())
        {
          const Span<unsigned int> round = cells_at_vertex[vertex->second],
                                   first = mesh.cells[round[0]];
          cells.insert(round.begin(), round.end());
          group.entities.push_back(
            {round[0],
             reference.part(
               1U << (std::find(first.begin(), first.end(), vertex->second) -
                      first.begin()))});
        }

    // A set of all nodes is common, and seldom used. It is not worth its faces.
    const bool is_solid =
      std::any_of(cells.begin(), cells.end(), [&](const auto c) {
        const MeshEntity cell{c, reference.interior()};
        return all_nodes(cell, is_in_set) && !all_nodes(cell, is_outer_node);
      });
    if (is_solid)
      group.caveat = "holds whole cells. Inside the body, it stands only for "
                     "their vertices.";

    std::unordered_set<unsigned int> skin;
    for (const unsigned int c : cells)
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        if (const MeshEntity face{c, mesh.face(f)};
            mesh.neighbor(face) == invalid_index && all_nodes(face, is_in_set))
          for (const unsigned int node : nodes_of(face))
            skin.insert(node);
    const auto is_held = [&](const MeshEntity &entity, const bool is_outer) {
      return all_nodes(entity, is_in_set) &&
             (is_outer || !all_nodes(entity, [&](const auto node) {
                return skin.count(node) > 0;
              }));
    };

    const std::vector<CellPart> edges =
      mesh.dimension == 3 ? reference.edges() : std::vector<CellPart>();
    std::vector<MeshEntity>             outer_faces, across;
    std::set<std::vector<unsigned int>> known_edges;
    for (const unsigned int c : cells)
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        {
          const MeshEntity   face{c, mesh.face(f)};
          const unsigned int other    = mesh.neighbor(face);
          const bool         is_outer = other == invalid_index;
          if (!is_outer && (is_solid || (other < c && cells.count(other) > 0)))
            continue;
          if (is_held(face, is_outer))
            {
              (is_outer ? outer_faces : group.entities).push_back(face);
              if (!is_outer && all_nodes(face, is_outer_node))
                across.push_back(face);
            }
          else
            for (const CellPart &edge : edges)
              if ((edge.corners & ~face.part.corners) == 0 &&
                  is_held({c, edge}, is_outer) &&
                  known_edges.insert(mesh.vertices_of({c, edge})).second)
                group.entities.push_back({c, edge});
        }
    group.entities.insert(
      group.entities.end(), outer_faces.begin(), outer_faces.end());

    if (const auto doubtful = doubtful_faces(outer_faces);
        !doubtful.empty() && !is_solid)
      group.caveat =
        caveat_on(doubtful, "whose nodes all belong to its other faces too");
    else if (!across.empty() &&
             std::all_of(list.begin(), list.end(), is_outer_node))
      group.caveat = caveat_on(
        across, "inside the body, although all its nodes are on the boundary");
  }
} // namespace Lamella::internal
