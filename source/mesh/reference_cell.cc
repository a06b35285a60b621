#include <lamella/mesh/reference_cell.h>

namespace Lamella::internal
{
  namespace
  {
    /** The barycentric coordinates of a point, or their derivatives. */
    std::array<double, 4>
    barycentric(const Point &x, const double constant = 1)
    {
      return {constant - x[0] - x[1] - x[2], x[0], x[1], x[2]};
    }

    DenseMatrix
    simplex_lagrange(const ReferenceCell &cell,
                     const bool           quadratic,
                     const Span<Point>    points,
                     const unsigned int   derivative)
    {
      const unsigned int n = cell.n_vertices();
      DenseMatrix        table(points.size(), quadratic ? n * (n + 1) / 2 : n);
      for (unsigned int q = 0; q < points.size(); ++q)
        {
          const auto value = barycentric(points[q]);
          const auto own   = derivative == invalid_index ?
                               value :
                               barycentric(unit_vector(derivative), 0);
          for (unsigned int a = 0; a < n; ++a)
            table(q, a) = own[a];

          // An edge's function is taken off its ends' linear ones by halves.
          for (unsigned int b = 1, edge = n; b < n && quadratic; ++b)
            for (unsigned int a = 0; a < b; ++a, ++edge)
              {
                table(q, edge) =
                  4 * (own[a] * value[b] +
                       (derivative == invalid_index ? 0 : value[a] * own[b]));
                table(q, a) -= table(q, edge) / 2;
                table(q, b) -= table(q, edge) / 2;
              }
        }
      return table;
    }
  } // namespace


  std::vector<unsigned int>
  CellPart::vertices() const
  {
    std::vector<unsigned int> list;
    for (unsigned int v = 0; corners >> v != 0; ++v)
      if (has(v))
        list.push_back(v);
    return list;
  }


  std::vector<Point>
  points_of(const Grid &grid)
  {
    std::vector<Point> points(1);
    for (unsigned int k = 0; k < grid.size(); ++k)
      {
        std::vector<Point> longer;
        for (const double coordinate : grid[k])
          for (const Point &x : points)
            longer.emplace_back(x)[k] = coordinate;
        points.swap(longer);
      }
    return points;
  }


  Point
  ReferenceCell::vertex(const unsigned int v) const
  {
    if (simplex)
      return v == 0 ? Point() : unit_vector(v - 1);
    return Point(v & 1, v >> 1 & 1, v >> 2);
  }


  Point
  ReferenceCell::center() const
  {
    const double x = simplex ? 1. / n_vertices() : 0.5;
    return {x, x, dimension == 3 ? x : 0};
  }


  CellPart
  ReferenceCell::face(const unsigned int number) const
  {
    // The vertices of a cube that are at the start in each direction.
    constexpr std::array<unsigned int, 3> at_start = {0x55, 0x33, 0x0f};
    const unsigned int                    corners  = simplex ? ~(1U << number) :
                                                     number % 2 == 0 ? at_start[number / 2] :
                                                                       ~at_start[number / 2];
    return {static_cast<unsigned char>(corners & interior().corners),
            static_cast<unsigned char>(dimension - 1),
            static_cast<unsigned char>(number)};
  }


  CellPart
  ReferenceCell::interior() const
  {
    return {static_cast<unsigned char>((1U << n_vertices()) - 1),
            static_cast<unsigned char>(dimension),
            0};
  }


  CellPart
  ReferenceCell::part(const unsigned int corners) const
  {
    // It is where all faces meet that have these vertices.
    CellPart result = interior();
    for (unsigned int f = 0; f < n_faces(); ++f)
      if ((corners & ~face(f).corners) == 0)
        {
          result.corners &= face(f).corners;
          result.number = f;
          --result.n_directions;
        }
    return result;
  }


  std::vector<CellPart>
  ReferenceCell::edges() const
  {
    std::vector<CellPart> list;
    for (unsigned int b = 1; b < n_vertices(); ++b)
      for (unsigned int a = 0; a < b; ++a)
        if (const CellPart edge = part(1U << a | 1U << b);
            edge.dimension() == 1)
          list.push_back(edge);
    return list;
  }


  Point
  ReferenceCell::normal(const CellPart &face) const
  {
    const unsigned int f = face.face_number();
    if (!simplex)
      return unit_vector(f / 2) * (f % 2 == 0 ? -1 : 1);
    return f == 0 ? Point(1, 1, dimension - 2) : unit_vector(f - 1) * -1;
  }


  double
  ReferenceCell::excess(const Point &x) const
  {
    double greatest = 0;
    for (unsigned int f = 0; f < n_faces(); ++f)
      greatest = std::max(
        greatest, dot(normal(face(f)), x - vertex(face(f).vertices()[0])));
    return greatest;
  }


  std::vector<Point>
  ReferenceCell::nodes(const std::vector<double> &line) const
  {
    if (!simplex)
      return points_of(Grid(dimension, line));

    std::vector<Point> points;
    for (unsigned int v = 0; v < n_vertices(); ++v)
      points.push_back(vertex(v));
    for (unsigned int b = 1; b < n_vertices() && line.size() > 2; ++b)
      for (unsigned int a = 0; a < b; ++a)
        points.push_back((vertex(a) + vertex(b)) * 0.5);
    return points;
  }


  DenseMatrix
  ReferenceCell::lagrange(const std::vector<double> &line,
                          const Span<Point>          points,
                          const unsigned int         derivative) const
  {
    if (simplex)
      return simplex_lagrange(*this, line.size() > 2, points, derivative);

    DenseMatrix table(points.size(),
                      std::lround(std::pow(line.size(), dimension)));
    for (unsigned int q = 0; q < points.size(); ++q)
      {
        Grid grid;
        for (unsigned int k = 0; k < dimension; ++k)
          grid.push_back({points[q][k]});
        const DenseMatrix row = tensor_values(line, grid, derivative);
        for (unsigned int i = 0; i < table.columns(); ++i)
          table(q, i) = row(0, i);
      }
    return table;
  }


  std::vector<DenseMatrix>
  ReferenceCell::lagrange_derivatives(const std::vector<double> &line,
                                      const Span<Point>          points) const
  {
    std::vector<DenseMatrix> tables;
    for (unsigned int k = 0; k < dimension; ++k)
      tables.push_back(lagrange(line, points, k));
    return tables;
  }
} // namespace Lamella::internal
