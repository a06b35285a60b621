#include <lamella/mesh/node_sets.h>

#include <set>
#include <utility>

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

            for (const std::vector<CornerSet> &centres : origins.pieces(raw, e))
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
      add_nodes(const RawMesh::Set &set, Group &group)
      {
        if (!set.nodes.empty() && !node_sets)
          node_sets.emplace(raw, origins, mesh, cells_at_vertex);
        if (!set.nodes.empty())
          node_sets->add(set.nodes, group);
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

      const RawMesh          &raw;
      const MeshOrigins      &origins;
      const CoarseMesh       &mesh;
      Lists<unsigned int>     cells_at_vertex, cells_of_element;
      std::optional<NodeSets> node_sets;
    };

    /** The edges and faces that no set has, but that the file lists. */
    RawMesh::Set
    unnamed_parts(const RawMesh &raw, const unsigned int dimension)
    {
      std::vector<bool> named(raw.elements.size());
      for (const RawMesh::Set &set : raw.sets)
        for (const unsigned int e : set.elements)
          named[e] = true;
      RawMesh::Set rest;
      for (unsigned int e = 0; e < named.size(); ++e)
        if (const unsigned int own = raw.elements[e].type->dimension;
            !named[e] && own > 0 && own < dimension)
          rest.elements.push_back(e);
      return rest;
    }

    /**
     * A section holds on all groups of its name. Drop a set of nodes that only
     * repeats a group of faces, since those say more exactly what is meant.
     */
    void
    compare_namesakes(CoarseMesh &mesh, const std::vector<bool> &is_node_set)
    {
      std::multimap<std::string, unsigned int> by_name;
      for (unsigned int g = 0; g < mesh.groups.size(); ++g)
        if (const Group &group = mesh.groups[g];
            !is_node_set[g] && !group.entities.empty() &&
            group.dimension < mesh.dimension)
          by_name.emplace(canonical(group.name), g);

      for (unsigned int g = 0; g < mesh.groups.size(); ++g)
        if (Group &nodes = mesh.groups[g];
            is_node_set[g] && by_name.count(canonical(nodes.name)) > 0)
          {
            std::set<unsigned int> covered;
            for (auto [other, end] = by_name.equal_range(canonical(nodes.name));
                 other != end;
                 ++other)
              for (const MeshEntity &entity :
                   mesh.groups[other->second].entities)
                for (const unsigned int v : mesh.vertices_of(entity))
                  covered.insert(v);
            if (std::all_of(nodes.entities.begin(),
                            nodes.entities.end(),
                            [&](const MeshEntity &entity) {
                              return entity.part.dimension() > 0 ||
                                     covered.count(
                                       mesh.vertices_of(entity)[0]) > 0;
                            }))
              nodes.entities.clear();
            else
              nodes.caveat = "is both a set of nodes and another of faces. Its "
                             "section holds on both.";
          }
      mesh.groups.erase(std::remove_if(mesh.groups.begin(),
                                       mesh.groups.end(),
                                       [](const Group &group) {
                                         return group.entities.empty();
                                       }),
                        mesh.groups.end());
    }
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
  MeshOrigins::pieces(const RawMesh &raw, const unsigned int element) const
  {
    const ElementType &type = *raw.elements[element].type;
    return cut ? type.simplices(raw.element_nodes[element], split) :
                 type.pieces(split || !type.is_tensor_product());
  }


  void
  add_groups(const RawMesh &raw, const MeshOrigins &origins, CoarseMesh &mesh)
  {
    GroupBuilder      builder(raw, origins, mesh);
    std::vector<bool> is_node_set;
    for (const RawMesh::Set &set : raw.sets)
      {
        Group all{set.name, set.id, 0, {}, set.alias};
        if (builder.add_elements(set, all.entities) > 0)
          mesh.notes.push_back(
            "The group " + quote(all.label()) +
            " has elements that are no part of a cell; they are left out.");
        builder.add_nodes(set, all);

        // A set may mix cells with faces. The first are a material, the others
        // a boundary.
        const std::vector<MeshEntity> entities =
          std::exchange(all.entities, {});
        std::array<Group, 2> groups = {all, all};
        for (const MeshEntity &entity : entities)
          {
            Group &group =
              groups[entity.part.dimension() == mesh.dimension ? 1 : 0];
            group.dimension =
              std::max(group.dimension, entity.part.dimension());
            group.entities.push_back(entity);
          }
        mesh.groups.insert(mesh.groups.end(), groups.begin(), groups.end());
        is_node_set.insert(is_node_set.end(), {!set.nodes.empty(), false});
      }
    compare_namesakes(mesh, is_node_set);

    if (std::vector<MeshEntity> unused;
        builder.add_elements(unnamed_parts(raw, mesh.dimension), unused) > 0)
      mesh.notes.emplace_back("The file has lines or surfaces that are no part "
                              "of a cell; they are left out.");
  }
} // namespace Lamella::internal
