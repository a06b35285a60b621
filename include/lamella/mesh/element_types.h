#pragma once

#include <lamella/linear_algebra/dense_matrix.h>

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
    pyramid,
    wedge,
    hexahedron
  };

  /** The formats agree on the order of corners, but not of the other nodes. */
  enum class NodeOrder
  {
    gmsh,
    vtk,
    abaqus,
    exodus,
    med
  };

  /** Corners of an element, one bit each. They stand for their mean. */
  using CornerSet = unsigned int;

  /** Lists of an element's corners, from text such as "01 12 20". */
  std::vector<std::vector<unsigned int>>
  corner_lists(const std::string &digits);

  /** The edges of a shape, and the faces of a solid one, in Gmsh's order. */
  const std::vector<std::vector<unsigned int>> &
  edges_of(Shape shape);
  const std::vector<std::vector<unsigned int>> &
  faces_of(Shape shape);

  /**
   * An element of a mesh file. Each shape but the pyramid is a product of
   * simplices, which gives one rule for splitting and one for the geometry.
   */
  class ElementType
  {
  public:
    /** A place in an element, as weights of its corners that sum to one. */
    using Mean = std::array<double, 8>;

    /** That of spectral elements, and above that of all generators. */
    static constexpr unsigned int highest_order = 12;

    /** An element of first or second order, or null if there is none. */
    static const ElementType *
    find(Shape shape, unsigned int n_nodes, NodeOrder order);

    /** The element of any order with this number in Gmsh's files, or null. */
    static const ElementType *
    of_gmsh(long long code);

    /** VTK's Lagrange cell with this many nodes, or null. Before VTK 9, the
     * last two edges of a hexahedron were the other way round. */
    static const ElementType *
    of_vtk_lagrange(Shape shape, std::size_t n_nodes, bool before_vtk_9);

    /** The line, triangle or quadrilateral with these corners. */
    static const ElementType *
    flat(unsigned int n_corners);

    /** Above second order, the nodes beyond the corners must be those on the
     * edges, or all of a Lagrange element. */
    ElementType(Shape                    shape,
                unsigned int             order,
                const std::vector<Mean> &extra_nodes);

    unsigned int
    n_corners() const
    {
      return corners.size();
    }
    unsigned int
    n_nodes() const
    {
      return places.size();
    }
    bool
    is_tensor_product() const
    {
      return n_corners() == 1U << dimension;
    }
    bool
    is_simplex() const
    {
      return n_corners() == dimension + 1;
    }

    /** The corners of the edge, face or cell that a node lies in. */
    CornerSet
    corners_round(const unsigned int node) const
    {
      return supports[node];
    }

    /** The corners' shape functions (columns) in an element of first order, at
     * the nodes of this one (rows). */
    DenseMatrix
    straight_places() const;

    /**
     * The vertices, counted x first, of the quadrilaterals or hexahedra that
     * fill the element: itself, or with @p split, one at each corner. Pyramids
     * have none, and must be cut into simplices first.
     */
    std::vector<std::vector<CornerSet>>
    pieces(bool split) const;

    /**
     * The vertices of simplices that fill the element, or with @p split, of
     * their pieces. Each quadrilateral is cut from the least of its @p nodes,
     * so neighbors agree.
     */
    std::vector<std::vector<CornerSet>>
    simplices(Span<unsigned int> nodes, bool split) const;

    /**
     * The nodes' shape functions (columns) at points (rows) that are means of
     * the @p centres in the reference element, with a row of @p weights each.
     */
    DenseMatrix
    shape_values(Span<CornerSet> centres, const DenseMatrix &weights) const;

    Shape        shape;
    unsigned int dimension = 0, order = 1;

  private:
    /** The barycentric coordinates in each factor. A pyramid has two
     * triangles, whose last vertices are both the apex. */
    using Reference = std::array<std::array<double, 4>, 3>;

    /** For each factor, which of its vertices a set of corners has, one bit
     * each. */
    std::array<unsigned int, 3>
    spans(CornerSet set) const;

    Reference
    place_of(const Mean &mean) const;

    /** A function that vanishes on all edges and faces that lack one of these
     * corners. */
    double
    bubble(CornerSet set, const Reference &x) const;

    /** One at a node, and zero at all others but those inside larger parts. */
    double
    hierarchical(unsigned int node, const Reference &x) const;

    /** A node's function in a Lagrange element. */
    double
    lagrange(unsigned int node, const Reference &x) const;

    /** For each corner, its vertex in each factor. */
    std::vector<std::array<unsigned int, 3>> corners;

    /** For each node. */
    std::vector<Reference> places;
    std::vector<CornerSet> supports;
  };
} // namespace Lamella::internal
