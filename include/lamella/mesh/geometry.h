#pragma once

#include <lamella/mesh/coarse_mesh.h>
#include <lamella/mesh/simplex_subdivision.h>
#include <lamella/parameters/expression.h>
#include <lamella/patches/element.h>

namespace Lamella::internal
{
  /** A cell of the Lattice, or one that local refinement has cut from it.
   * Groups and materials are those of the former. */
  struct FineCell
  {
    std::uint64_t id = 0;

    /** The former is cut into so many along each side, and this is the position
     * among them. */
    unsigned int cuts     = 1;
    Index3       position = {0, 0, 0};
  };


  /** The shape of each fine cell, as a function of its id. A rank can ask for
   * those of all coarse cells that it has. */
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

    /** The index in `mesh` of a fine cell's coarse one. */
    unsigned int
    coarse_cell(const std::uint64_t id) const
    {
      return mesh.share.local_cell(lattice.coarse_cell(id));
    }

    /** The id of fine cell @p i of a cell of `mesh`. */
    std::uint64_t
    fine_id(const unsigned int cell, const std::uint64_t i) const
    {
      return mesh.share.global_cell(cell) * volume_of(lattice.extent) + i;
    }

    /** The places of the element's nodes. Cells are isoparametric. */
    void
    nodes(const FineCell &cell, std::vector<Point> &result) const;

    /** Whether a fine cell has a share of an entity of its coarse cell. That
     * share is the same part of the fine cell. */
    bool
    touches(const FineCell &cell, const CellPart &part) const;


    CoarseMesh    mesh;
    const Lattice lattice;

    /** The fine cells of a coarse simplex. They take the place of the lattice's
     * positions. */
    const std::vector<SubSimplex> sub_simplices;

  private:
    /** The nodes that determine the others: all that a curved cell has on its
     * edges, or the vertices. */
    void
    hypercube_nodes(std::uint64_t id, std::vector<Point> &result) const;

    void
    simplex_nodes(std::uint64_t id, std::vector<Point> &result) const;

    VectorExpression transformation;

    /** The points on an edge of those nodes, and of all of the element's. */
    std::vector<double> line, element_line;

    /** The element's nodes in terms of them; empty if they are the same. */
    DenseMatrix interpolation;

    /** For each hypercube in a row, the coarse cell's 1D basis at those points.
     */
    std::vector<DenseMatrix> tables;
  };
} // namespace Lamella::internal
