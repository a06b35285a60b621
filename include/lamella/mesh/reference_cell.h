#pragma once

#include <lamella/base/point.h>
#include <lamella/patches/element.h>

namespace Lamella::internal
{
  /** A cell's vertex, edge, face or interior. ReferenceCell makes them. */
  struct CellPart
  {
    unsigned int
    dimension() const
    {
      return n_directions;
    }

    /** For a face, its number. */
    unsigned int
    face_number() const
    {
      return number;
    }

    bool
    has(const unsigned int vertex) const
    {
      return (corners >> vertex & 1) != 0;
    }

    /** The cell's vertices that it has, ascending. */
    std::vector<unsigned int>
    vertices() const;

    /** One bit for each of them. */
    unsigned char corners      = 0;
    unsigned char n_directions = 0, number = 0;
  };


  /** The points of a grid, counted x first. */
  std::vector<Point>
  points_of(const Grid &grid);


  /**
   * The unit square or cube, or the unit triangle or tetrahedron. Vertices are
   * numbered as in deal.II, and so are a hypercube's faces. A simplex's face
   * has the number of the opposite vertex.
   */
  struct ReferenceCell
  {
    unsigned int
    n_vertices() const
    {
      return simplex ? dimension + 1 : 1U << dimension;
    }

    unsigned int
    n_faces() const
    {
      return simplex ? dimension + 1 : 2 * dimension;
    }

    Point
    vertex(unsigned int v) const;

    Point
    center() const;

    CellPart
    face(unsigned int number) const;

    CellPart
    interior() const;

    /** The least part that has these vertices, one bit each. */
    CellPart
    part(unsigned int corners) const;

    std::vector<CellPart>
    edges() const;

    /** The outward gradient of the coordinate that is constant on a face, and
     * changes by one across the cell. */
    Point
    normal(const CellPart &face) const;

    /** How far outside a point is, in those coordinates; zero inside. */
    double
    excess(const Point &x) const;

    /**
     * The nodes of the Lagrange polynomials that have the points @p line on
     * each edge. A hypercube's are counted x first. A simplex has at most three
     * on an edge, and its vertices come first.
     */
    std::vector<Point>
    nodes(const std::vector<double> &line) const;

    /** Those polynomials (columns) at some points (rows), or their derivatives
     * in one direction. */
    DenseMatrix
    lagrange(const std::vector<double> &line,
             Span<Point>                points,
             unsigned int               derivative = invalid_index) const;

    /** Their derivatives in each direction. */
    std::vector<DenseMatrix>
    lagrange_derivatives(const std::vector<double> &line,
                         Span<Point>                points) const;

    unsigned int dimension = 2;
    bool         simplex   = false;
  };
} // namespace Lamella::internal
