#include <lamella/mesh/mesh_groups.h>

#include <set>

namespace Lamella::internal
{
  namespace
  {
    class GroupBuilder
    {
    public:
      GroupBuilder(const RawMesh     &raw,
                   const MeshOrigins &origins,
                   const CoarseMesh  &mesh)
        : raw(raw)
        , origins(origins)
        , mesh(mesh)
        , cells_at_vertex(transpose(mesh.cells, mesh.vertices.size()))
        , cells_of_element(sort_into_lists<unsigned int>(
            raw.elements.size(),
            [&](const auto &add) {
              for (unsigned int c = 0; c < mesh.n_cells(); ++c)
                add(origins.elements[c], c);
            }))
      {}

      /** Returns how many of the set's elements are no part of a cell. */
      std::size_t
      add_elements(const RawMesh::Set &set, std::vector<MeshEntity> &entities)
      {
        std::size_t n_loose = 0;
        for (const unsigned int e : set.elements)
          {
            const ElementType *type = raw.elements[e].type;
            if (type->dimension == mesh.dimension)
              {
                for (const unsigned int c :
                     cells_of_element[origins.originals[e]])
                  entities.push_back({c, mesh.reference().interior()});
                continue;
              }

            auto &pieces = patterns[type];
            if (pieces.empty())
              pieces = origins.pieces(*type, mesh);
            for (const std::vector<CornerSet> &centres : pieces)
              {
                std::vector<unsigned int> vertices;
                for (const CornerSet centre : centres)
                  {
                    const auto entry =
                      origins.vertices.find(MeshOrigins::key(raw, e, centre));
                    vertices.push_back(entry == origins.vertices.end() ?
                                         invalid_index :
                                         entry->second);
                  }
                if (const auto entity = find_entity(vertices); !entity)
                  ++n_loose;
                else if (!set.outer_faces_only || !is_face(*entity) ||
                         mesh.neighbor(*entity) == invalid_index)
                  entities.push_back(*entity);
              }
          }
        return n_loose;
      }

      void
      add_nodes(const RawMesh::Set      &set,
                std::vector<MeshEntity> &entities) const
      {
        if (set.nodes.empty())
          return;
        const std::set<unsigned int> nodes(set.nodes.begin(), set.nodes.end());
        std::vector<bool>            inside(mesh.vertices.size());
        for (const auto &[key, vertex] : origins.vertices)
          {
            inside[vertex] =
              std::all_of(key.begin(), key.end(), [&](const unsigned int node) {
                return nodes.count(node) > 0;
              });
            if (inside[vertex] && key.size() == 1)
              entities.push_back(*find_entity({vertex}));
          }

        const auto add_if_inside = [&](const MeshEntity &entity) {
          const std::vector<unsigned int> vertices = mesh.vertices_of(entity);
          const bool                      all =
            std::all_of(vertices.begin(),
                        vertices.end(),
                        [&](const unsigned int v) { return inside[v]; });
          if (all)
            entities.push_back(entity);
          return all;
        };
        for (const MeshEntity &face : mesh.boundary_faces())
          if (!add_if_inside(face) && mesh.dimension == 3)
            for (const CellPart &edge : mesh.reference().edges())
              if ((edge.corners & ~face.part.corners) == 0)
                add_if_inside({face.cell, edge});
      }

    private:
      bool
      is_face(const MeshEntity &entity) const
      {
        return entity.part.dimension() + 1 == mesh.dimension;
      }

      std::optional<MeshEntity>
      find_entity(std::vector<unsigned int> vertices) const
      {
        std::sort(vertices.begin(), vertices.end());
        if (vertices.back() == invalid_index)
          return std::nullopt;
        for (const unsigned int c : cells_at_vertex[vertices[0]])
          {
            unsigned int corners = 0;
            for (unsigned int v = 0; v < mesh.cells[c].size(); ++v)
              if (std::binary_search(
                    vertices.begin(), vertices.end(), mesh.cells[c][v]))
                corners |= 1U << v;

            const MeshEntity entity{c, mesh.reference().part(corners)};
            if (mesh.vertices_of(entity) == vertices)
              return entity;
          }
        return std::nullopt;
      }

      const RawMesh      &raw;
      const MeshOrigins  &origins;
      const CoarseMesh   &mesh;
      Lists<unsigned int> cells_at_vertex, cells_of_element;
      std::map<const ElementType *, std::vector<std::vector<CornerSet>>>
        patterns;
    };
  } // namespace


  std::vector<unsigned int>
  MeshOrigins::key(const RawMesh     &raw,
                   const unsigned int element,
                   const CornerSet    set)
  {
    std::vector<unsigned int> nodes;
    for (unsigned int c = 0; c < raw.elements[element].type->n_corners(); ++c)
      if ((set >> c & 1) != 0)
        nodes.push_back(raw.element_nodes[element][c]);
    std::sort(nodes.begin(), nodes.end());
    return nodes;
  }


  std::vector<std::vector<CornerSet>>
  MeshOrigins::pieces(const ElementType &type, const CoarseMesh &mesh) const
  {
    if (!mesh.simplex)
      return type.pieces(split || !type.is_tensor_product());

    std::vector<CornerSet> corners(type.n_corners());
    for (unsigned int c = 0; c < corners.size(); ++c)
      corners[c] = 1U << c;
    return {corners};
  }


  void
  add_groups(const RawMesh &raw, const MeshOrigins &origins, CoarseMesh &mesh)
  {
    GroupBuilder builder(raw, origins, mesh);
    for (const RawMesh::Set &set : raw.sets)
      {
        std::vector<MeshEntity> entities;
        const std::size_t       n_loose = builder.add_elements(set, entities);
        builder.add_nodes(set, entities);

        // A set may mix cells with faces. The first are a material, the others
        // a boundary.
        std::array<Group, 2> groups = {Group{set.name, set.id, 0, {}},
                                       Group{set.name, set.id, 0, {}}};
        for (const MeshEntity &entity : entities)
          {
            Group &group =
              groups[entity.part.dimension() == mesh.dimension ? 1 : 0];
            group.dimension =
              std::max(group.dimension, entity.part.dimension());
            group.entities.push_back(entity);
          }
        if (n_loose > 0)
          mesh.notes.push_back(
            "The group " + quote(groups[0].label()) +
            " has elements that are no part of a cell; they are left out.");
        for (Group &group : groups)
          if (!group.entities.empty())
            mesh.groups.push_back(std::move(group));
      }
  }
} // namespace Lamella::internal
