#pragma once

#include <lamella/base/dense_matrix.h>

#include <array>

namespace Lamella::internal
{
  enum class Shape
  {
    point,
    line,
    triangle,
    quadrilateral,
    tetrahedron,
    wedge,
    hexahedron
  };

  /** Gmsh orders the nodes on edges and faces in one way; Abaqus and VTK in
   * another. */
  enum class NodeOrder
  {
    gmsh,
    vtk
  };

  /** Corners of an element, one bit each. They stand for the centre of what
   * they span. */
  using CornerSet = unsigned int;

  /**
   * An element of a mesh file, of first or second order. Each shape is a
   * product of simplices, which gives one rule for splitting and one for the
   * geometry.
   */
  class ElementType
  {
  public:
    /** Null if there is no such element. */
    static const ElementType *
    find(Shape shape, unsigned int n_nodes, NodeOrder order);

    ElementType(Shape shape, const std::string &extra_nodes);

    unsigned int
    n_corners() const
    {
      return corners.size();
    }
    unsigned int
    n_nodes() const
    {
      return n_corners() + extra_nodes.size();
    }
    bool
    is_tensor_product() const
    {
      return n_corners() == 1U << dimension;
    }

    /**
     * The vertices, counted x first, of the quadrilaterals or hexahedra that
     * fill the element: itself, or with @p split, one at each corner.
     */
    std::vector<std::vector<CornerSet>>
    pieces(bool split) const;

    /**
     * The nodes' shape functions (columns) at points (rows) that are means of
     * the
     * @p centres in the reference element, with a row of @p weights each.
     */
    DenseMatrix
    shape_values(Span<CornerSet> centres, const DenseMatrix &weights) const;

    Shape        shape;
    unsigned int dimension = 0;

  private:
    /** The barycentric coordinates in each factor. */
    using Reference = std::array<std::array<double, 4>, 3>;

    /** For each factor, which of its vertices a set of corners has, one bit
     * each. */
    std::array<unsigned int, 3>
    spans(CornerSet set) const;

    Reference
    centre(CornerSet set) const;

    /** The function that is one at a centre, and zero at those of the smaller
     * sets. */
    double
    bubble(CornerSet set, const Reference &x) const;

    /** For each corner, its vertex in each factor. */
    std::vector<std::array<unsigned int, 3>> corners;

    std::vector<CornerSet> extra_nodes;
  };
} // namespace Lamella::internal
