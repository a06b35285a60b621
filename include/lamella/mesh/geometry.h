#pragma once

#include <lamella/mesh/coarse_mesh.h>
#include <lamella/parameters/expression.h>
#include <lamella/patches/element.h>

namespace Lamella::internal
{
  /** The shape of each fine cell, as a function of its id. Any rank can ask for
   * any cell. */
  class Geometry
  {
  public:
    Geometry(CoarseMesh       mesh,
             unsigned int     cells_per_side,
             VectorExpression transformation,
             const Element   &element);

    /** Whether cells are more than multilinear. */
    bool
    is_curved() const
    {
      return mesh.shape_points.size() > 2;
    }

    /** The places of the element's nodes. Cells are isoparametric. */
    void
    nodes(std::uint64_t id, std::vector<Point> &result) const;

    /** The nodes that determine the others: all of them, or the vertices. */
    void
    defining_nodes(std::uint64_t id, std::vector<Point> &result) const;

    /** Whether a fine cell has a share of an entity of its coarse cell. */
    bool
    touches(const std::uint64_t id, const CellPart &part) const
    {
      return part.touches(lattice.extent, lattice.position(id));
    }

    const CoarseMesh mesh;
    const Lattice    lattice;

  private:
    VectorExpression transformation;
    DenseMatrix      vertex_functions;

    /** For each cell in a row, the coarse cell's 1D basis at its defining
     * points. */
    std::vector<DenseMatrix> tables;
  };
} // namespace Lamella::internal
