#include <lamella/base/text.h>
#include <lamella/mesh/simplex_subdivision.h>
#include <lamella/results/drawing.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    ShapeTable
    table_at(const FiniteElement &fe, const std::vector<Point> &points)
    {
      return {fe, points, std::vector<double>(points.size(), 1)};
    }

    /**
     * The points of a box in VTK's order: by vertices, edges and faces. In each
     * direction these lie at the start (0), between (1) or at the end (2).
     */
    std::vector<unsigned int>
    in_vtk_order(const Index3 &extent)
    {
      std::vector<unsigned int> points;
      for (const std::string &place :
           split("000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 "
                 "012 001 201 021 221 011 211 101 121 110 112 111",
                 ' '))
        for (unsigned int i = 0; i < volume_of(extent); ++i)
          {
            const Index3 p = position_in(extent, i);
            std::string  own;
            for (unsigned int k = 0; k < 3; ++k)
              own += p[k] == 0 ? '0' : p[k] + 1 < extent[k] ? '1' : '2';
            if (own == place)
              points.push_back(i);
          }
      return points;
    }

    /** Equidistant points, as one Lagrange cell or as small linear ones. */
    Drawing
    draw_box(const FiniteElement &fe, const bool high_order)
    {
      const unsigned int  d = fe.dimension, side = high_order ? fe.degree : 1;
      std::vector<double> line;
      for (unsigned int i = 0; i <= fe.degree; ++i)
        line.push_back(static_cast<double>(i) / fe.degree);

      const Index3 points = cube(fe.degree + 1, d), box = cube(side + 1, d),
                   boxes = cube(fe.degree / side, d);
      VtkPattern pattern;
      pattern.n_points = volume_of(points);
      if (high_order)
        pattern.type = d == 2 ? VtkCell::lagrange_quadrilateral :
                                VtkCell::lagrange_hexahedron;
      else
        pattern.type = d == 2 ? VtkCell::quadrilateral : VtkCell::hexahedron;
      pattern.cells.assign(volume_of(boxes), in_vtk_order(box));
      for (unsigned int b = 0; b < pattern.cells.size(); ++b)
        for (unsigned int &i : pattern.cells[b])
          i = index_in(points, position_in(boxes, b)) +
              index_in(points, position_in(box, i));
      std::vector<unsigned int> nodes(pattern.n_points);
      std::iota(nodes.begin(), nodes.end(), 0);
      return {table_at(fe, points_of(Grid(d, line))), pattern, nodes};
    }

    /** The vertices and the edges' centres, as one quadratic cell or as small
     * linear ones. */
    Drawing
    draw_simplex(const FiniteElement &fe, const bool high_order)
    {
      std::vector<Point> points = fe.reference.nodes({0, 0.5, 1});
      std::swap(points[fe.dimension + 2],
                points[fe.dimension + 3]); // VTK has the edge 12 before 02.

      const std::vector<Point>  support = fe.support_points();
      std::vector<unsigned int> nodes;
      nodes.reserve(points.size());
      for (const Point &x : points)
        nodes.push_back(std::find(support.begin(), support.end(), x) -
                        support.begin());

      VtkPattern pattern;
      pattern.n_points = points.size();
      if (high_order)
        {
          pattern.type = fe.dimension == 2 ? VtkCell::quadratic_triangle :
                                             VtkCell::quadratic_tetrahedron;
          std::vector<unsigned int> &cell =
            pattern.cells.emplace_back(points.size());
          std::iota(cell.begin(), cell.end(), 0);
          return {table_at(fe, points), pattern, nodes};
        }

      pattern.type =
        fe.dimension == 2 ? VtkCell::triangle : VtkCell::tetrahedron;
      for (const SubSimplex &part : subdivide_simplex(fe.dimension, 2))
        {
          std::vector<unsigned int> &cell = pattern.cells.emplace_back();
          for (unsigned int v = 0; v <= fe.dimension; ++v)
            cell.push_back(
              std::find(points.begin(),
                        points.end(),
                        Point(part[v][1], part[v][2], part[v][3]) * 0.5) -
              points.begin());
        }
      return {table_at(fe, points), pattern, nodes};
    }
  } // namespace


  Drawing
  Drawing::of(const FiniteElement &fe, const bool high_order)
  {
    return (fe.reference.simplex ? draw_simplex : draw_box)(fe, high_order);
  }
} // namespace Lamella::internal
