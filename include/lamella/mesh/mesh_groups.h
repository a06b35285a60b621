#pragma once

#include <lamella/mesh/raw_mesh.h>

namespace Lamella::internal
{
  /** Where the cells and vertices of a coarse mesh come from in its file. */
  struct MeshOrigins
  {
    /** The nodes of the file that a set of an element's corners is, ascending.
     */
    static std::vector<unsigned int>
    key(const RawMesh &raw, unsigned int element, CornerSet set);

    /** The vertices of the cells, faces or edges of the mesh that fill an
     * element. */
    std::vector<std::vector<CornerSet>>
    pieces(const RawMesh &raw, unsigned int element) const;

    /** A cell, for messages. */
    std::string
    describe(const RawMesh &raw, const unsigned int cell) const
    {
      return concat("element ", raw.elements[elements[cell]].number);
    }

    /** Whether elements are cut into simplices, and whether the result is then
     * split into a hypercube at each corner. */
    bool cut = false, split = false;

    /** For each cell, its element. */
    std::vector<unsigned int> elements;

    /** For each cell, where its vertices are in that element. */
    Lists<CornerSet> centres;

    /** For each element, the first with the same corners. Gmsh repeats one for
     * each group. */
    std::vector<unsigned int> originals;

    /** The vertex at the centre of some nodes. */
    std::map<std::vector<unsigned int>, unsigned int> vertices;
  };

  /** Turn the file's sets into groups. */
  void
  add_groups(const RawMesh &raw, const MeshOrigins &origins, CoarseMesh &mesh);
} // namespace Lamella::internal
