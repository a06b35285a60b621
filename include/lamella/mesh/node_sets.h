#pragma once

#include <lamella/mesh/mesh_groups.h>

namespace Lamella::internal
{
  /**
   * A set of nodes stands for those that are vertices, and for each edge and
   * face that has all its nodes in the set. Inside the body, one of them must
   * be in none of the set's boundary faces: else the set of a thin part's skin
   * would hold its core.
   */
  class NodeSets
  {
  public:
    NodeSets(const RawMesh             &raw,
             const MeshOrigins         &origins,
             const CoarseMesh          &mesh,
             const Lists<unsigned int> &cells_at_vertex);

    /** Add the entities of a set to a group, and what is in doubt about them.
     */
    void
    add(const std::vector<unsigned int> &nodes, Group &group) const;

  private:
    /** The nodes of the least part of its element that an entity lies in. */
    std::vector<unsigned int>
    nodes_of(const MeshEntity &entity) const;

    /** The faces whose nodes all belong to other faces, across a sharp edge. */
    std::vector<MeshEntity>
    doubtful_faces(const std::vector<MeshEntity> &faces) const;

    /** The rest of a sentence on faces that may not be meant. */
    std::string
    caveat_on(const std::vector<MeshEntity> &faces,
              const std::string             &kind) const;

    const RawMesh             &raw;
    const MeshOrigins         &origins;
    const CoarseMesh          &mesh;
    const Lists<unsigned int> &cells_at_vertex;
    std::vector<bool>          on_boundary;
  };
} // namespace Lamella::internal
