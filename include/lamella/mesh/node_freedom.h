#pragma once

#include <lamella/mesh/mesh_groups.h>

#include <set>

namespace Lamella::internal
{
  /**
   * How the nodes of a file can move with no change to the shape of the body or
   * of a group. Those inside a material are free, and those inside a flat
   * surface can slide in it. Corners and all others are fixed.
   */
  class NodeFreedom
  {
  public:
    NodeFreedom(const RawMesh                   &raw,
                const std::vector<unsigned int> &cells,
                const MeshOrigins               &origins,
                const Lists<unsigned int>       &cells_at_node);

    /** On the boundary, between materials, or in a group of faces or edges. */
    bool
    is_on_surface(const unsigned int node) const
    {
      return surfaces.count(node) > 0;
    }

    /** The part of a @p move that a node can make. */
    Point
    allowed_part(unsigned int node, const Point &move) const;

    /**
     * The nodes at the same place on opposite sides of the bounding box, with
     * this one. They must move together, since the body may be periodic.
     */
    std::vector<unsigned int>
    twins_of(unsigned int node) const;

  private:
    /** Sets of the file, by their indices. */
    using Groups = std::set<unsigned int>;

    struct Surface
    {
      /** Zero if the node is fixed. */
      Point  normal;
      Groups groups;
    };

    /** Put the nodes of the part of an element with these corners on a surface.
     */
    void
    hold(const RawMesh &raw,
         unsigned int   element,
         CornerSet      corners,
         const Surface &surface);

    void
    find_twins(const RawMesh &raw, const std::vector<unsigned int> &cells);

    /** For each node that has twins, the least of them, and for that one all.
     */
    std::map<unsigned int, unsigned int>              first_twin;
    std::map<unsigned int, std::vector<unsigned int>> twins;

    std::unordered_map<unsigned int, Surface> surfaces;
    std::vector<bool>                         is_corner;
  };
} // namespace Lamella::internal
