#include <lamella/patches/element.h>
#include <lamella/patches/lattice.h>

namespace Lamella::internal
{
  DenseMatrix
  lagrange_values(const std::vector<double> &points,
                  const std::vector<double> &line,
                  const bool                 derivatives)
  {
    DenseMatrix table(line.size(), points.size());
    for (unsigned int j = 0; j < points.size(); ++j)
      for (unsigned int i = 0; i < line.size(); ++i)
        {
          double value = 1, slope = 0;
          for (unsigned int k = 0; k < points.size(); ++k)
            if (k != j)
              {
                slope = (slope * (line[i] - points[k]) + value) /
                        (points[j] - points[k]);
                value *= (line[i] - points[k]) / (points[j] - points[k]);
              }
          table(i, j) = derivatives ? slope : value;
        }
    return table;
  }


  DenseMatrix
  tensor_values(const std::vector<double> &points,
                const Grid                &grid,
                const unsigned int         derivative)
  {
    std::vector<DenseMatrix> factors;
    for (unsigned int k = 0; k < grid.size(); ++k)
      factors.push_back(lagrange_values(points, grid[k], k == derivative));
    return kronecker(factors);
  }


  DenseMatrix
  leading_polynomials(const unsigned int n_pressures,
                      const unsigned int n_polynomials)
  {
    DenseMatrix coefficients(n_pressures, n_polynomials);
    for (unsigned int i = 0; i < n_polynomials; ++i)
      coefficients(i, i) = 1;
    return coefficients;
  }


  Element
  Element::tensor_product(const unsigned int         dimension,
                          const std::vector<double> &points)
  {
    const unsigned int last   = points.size() - 1;
    const Index3       extent = cube(points.size(), dimension);

    Element element;
    element.n_nodes = volume_of(extent);
    element.points  = points;
    for (unsigned int v = 0; v < (1U << dimension); ++v)
      element.vertices.push_back(index_in(
        extent, {(v & 1) * last, (v >> 1 & 1) * last, (v >> 2) * last}));
    element.vertex_functions = tensor_values({0, 1}, Grid(dimension, points));
    return element;
  }


  void
  Element::write(Message &message) const
  {
    message.put(n_nodes);
    message.put_array(points);
    message.put_array(vertices);
    message.put_array(hanging_nodes);
    message.put(hollow_centre);
    vertex_functions.write(message);
    pressure_polynomials.write(message);
  }


  Element
  Element::read(Message &message)
  {
    Element element;
    element.n_nodes              = message.get<unsigned int>();
    element.points               = message.get_array<double>();
    element.vertices             = message.get_array<unsigned int>();
    element.hanging_nodes        = message.get_array<unsigned int>();
    element.hollow_centre        = message.get<std::optional<unsigned int>>();
    element.vertex_functions     = DenseMatrix::read(message);
    element.pressure_polynomials = DenseMatrix::read(message);
    return element;
  }
} // namespace Lamella::internal
