#include <lamella/base/kernels.h>
#include <lamella/problem/finite_element.h>

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>

namespace Lamella::internal
{
  namespace
  {
    /** The products of orthonormal Legendre polynomials with @p n in each
     * direction. */
    DenseMatrix
    legendre_values(const unsigned int n, const Grid &grid)
    {
      std::vector<DenseMatrix> factors;
      for (const std::vector<double> &line : grid)
        {
          DenseMatrix &table = factors.emplace_back(line.size(), n);
          for (unsigned int j = 0; j < n; ++j)
            for (unsigned int i = 0; i < line.size(); ++i)
              table(i, j) =
                std::sqrt(2 * j + 1) *
                dealii::Polynomials::jacobi_polynomial_value(j, 0, 0, line[i]);
        }
      return kronecker(factors);
    }

    /** The constant and the linear functions among those of legendre_values().
     */
    DenseMatrix
    linear_ones(const unsigned int n, const unsigned int dimension)
    {
      const Index3 extent = cube(n, dimension);
      DenseMatrix  selection(volume_of(extent), n > 1 ? dimension + 1 : 1);
      selection(0, 0) = 1;
      for (unsigned int k = 1, row = 1; k < selection.columns(); ++k, row *= n)
        selection(row, k) = 1;
      return selection;
    }

  } // namespace


  FiniteElement::FiniteElement(const unsigned int              dimension,
                               const DiscretizationParameters &parameters)
    : dimension(dimension)
    , degree(parameters.displacement_degree())
    , spectral(parameters.spectral)
    , unmapped(!spectral && !parameters.mapped_pressure)
    , quadrature(spectral ? Rule::gauss_lobatto(degree + 1) : Rule::gauss(3))
  {
    std::vector<double> points = Rule::gauss_lobatto(degree + 1).points;
    if (degree % 2 == 0)
      points[degree / 2] =
        0.5; // Exactly, so that Q2 functions have exact zeros.
    Element result = Element::tensor_product(dimension, points);
    result.pressure_polynomials =
      spectral ? linear_ones(degree - 1, dimension) :
                 leading_polynomials(dimension + 1, dimension + 1);
    element = std::make_shared<Element>(std::move(result));
  }


  ShapeTable::ShapeTable(const FiniteElement &fe,
                         const Grid          &grid,
                         std::vector<double>  weights)
    : fe(fe)
    , weights(std::move(weights))
    , values(tensor_values(fe.element->points, grid))
    , pressures(fe.spectral ? legendre_values(fe.degree - 1, grid) :
                              product(legendre_values(2, grid),
                                      linear_ones(2, fe.dimension)))
  {
    for (unsigned int k = 0; k < fe.dimension; ++k)
      derivatives.push_back(tensor_values(fe.element->points, grid, k));
  }


  ShapeTable
  ShapeTable::on(const FiniteElement &fe,
                 const CellPart      &part,
                 const Rule          &rule)
  {
    Grid                grid;
    std::vector<double> weights = {1};
    for (unsigned int k = 0; k < fe.dimension; ++k)
      {
        const Rule line =
          part.place[k] == 1 ? rule : Rule{{part.place[k] / 2.}, {1}};
        grid.push_back(line.points);
        std::vector<double> products;
        for (const double outer : line.weights)
          for (const double inner : weights)
            products.push_back(outer * inner);
        weights = products;
      }
    return {fe, grid, weights};
  }


  CellFrame::CellFrame(const FiniteElement &fe, const Span<Point> nodes)
  {
    const unsigned int n = 1U << fe.dimension;
    for (unsigned int v = 0; v < n; ++v)
      {
        const Point x =
          nodes[nodes.size() == n ? v : fe.element->vertices[v]] - nodes[0];
        center += x * (1. / n);
        for (unsigned int k = 0; k < fe.dimension; ++k)
          tangents[k] += x * (((v >> k & 1) != 0 ? 2. : -2.) / n);
      }
    center += nodes[0];
    if (fe.dimension == 2)
      tangents[2] = unit_vector(2);
    const double volume = std::abs(determinant(tangents));
    size = fe.dimension == 2 ? std::sqrt(volume) : std::cbrt(volume);
  }


  CellValues::CellValues(const ShapeTable &table, const Span<Point> nodes)
    : table(table)
    , positions(combine_nodes(table.values, nodes))
    , duals(tangents_at(table.derivatives, nodes))
    , pressures(table.pressures)
    , determinants(duals.size())
  {
    for (unsigned int q = 0; q < duals.size(); ++q)
      {
        determinants[q] = determinant(duals[q]);
        duals[q]        = dual(duals[q]);
      }
    if (!table.fe.unmapped)
      return;

    // Centred and scaled with the cell, this is the mapped basis on a
    // parallelogram.
    const CellFrame frame(table.fe, nodes);
    const Triad     coordinates = dual(frame.tangents);
    for (unsigned int q = 0; q < positions.size(); ++q)
      for (unsigned int k = 0; k < table.fe.dimension; ++k)
        pressures(q, k + 1) = linear_pressure(
          0.5 + dot(coordinates[k], positions[q] - frame.center));
  }


  Point
  CellValues::area(const unsigned int q, const CellPart &face) const
  {
    const unsigned int k = face.normal_direction();
    return duals[q][k] * (face.place[k] == 0 ? -measure(q) : measure(q));
  }


  Point
  CellValues::gradient(const unsigned int q, const unsigned int node) const
  {
    Point result;
    for (unsigned int k = 0; k < table.derivatives.size(); ++k)
      result += duals[q][k] * table.derivatives[k](q, node);
    return result;
  }


  std::vector<Point>
  CellValues::interpolate(const Span<Point> nodal) const
  {
    return combine_nodes(table.values, nodal);
  }


  std::vector<Triad>
  CellValues::differentiate(const Span<Point> nodal) const
  {
    std::vector<Triad> result = tangents_at(table.derivatives, nodal);
    for (unsigned int q = 0; q < result.size(); ++q)
      {
        Triad gradient;
        for (unsigned int i = 0; i < table.fe.dimension; ++i)
          for (unsigned int k = 0; k < table.fe.dimension; ++k)
            gradient[i] += duals[q][k] * result[q][k][i];
        result[q] = gradient;
      }
    return result;
  }
} // namespace Lamella::internal
