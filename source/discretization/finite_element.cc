#include <lamella/base/exceptions.h>
#include <lamella/discretization/finite_element.h>
#include <lamella/linear_algebra/kernels.h>
#include <lamella/physics/tensors.h>


namespace Lamella::internal
{
  namespace
  {
    /** The constant and the linear functions among the products of @p n
     * Legendre polynomials in each direction. */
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

    /** @p points are those of all nodes but the centre. */
    Element
    simplex_element(const ReferenceCell &reference, const Span<Point> points)
    {
      Element element;
      element.n_nodes          = points.size();
      element.vertices         = reference.interior().vertices();
      element.vertex_functions = reference.lagrange({0, 1}, points);
      return element;
    }

    /** A field's values at all nodes of a table. @p nodal may lack the centre,
     * and then the field is quadratic. */
    Span<Point>
    with_center(const ShapeTable &table, const Span<Point> nodal)
    {
      if (nodal.size() == table.values.columns())
        return nodal;
      thread_local std::vector<Point> all;
      all.assign(nodal.begin(), nodal.end());
      all.push_back(table.fe.center_value(nodal));
      return all;
    }
  } // namespace


  FiniteElement::FiniteElement(const ReferenceCell            &reference,
                               const DiscretizationParameters &parameters)
    : reference(reference)
    , dimension(reference.dimension)
    , kind(parameters.element != ElementKind::automatic ? parameters.element :
           reference.simplex ? ElementKind::p2_bubbles_p1 :
                               ElementKind::q2_p1)
    , degree(parameters.displacement_degree())
    , spectral(kind == ElementKind::spectral)
    , unmapped(!spectral && !has_continuous_pressure() &&
               !parameters.mapped_pressure)
    , axisymmetric(parameters.idealization == Idealization::axisymmetric)
  {
    if ((has_center() || has_continuous_pressure()) && !reference.simplex)
      throw InputError(concat(
        "Discretization/Element = ",
        has_center() ? "P2+-P1" : "P2-P1",
        " needs a mesh of ",
        dimension == 2 ? "triangles" : "tetrahedra",
        " alone, but this one has other cells. Set Element = automatic."));

    const std::vector<Point> points = support_points();
    std::vector<double>      line;
    for (unsigned int i = 0; i <= degree; ++i)
      line.push_back(
        2 * i == degree ?
          0.5 :
          points[i][0]); // Exactly, so that Q2 functions have exact zeros.

    Element result =
      reference.simplex ?
        simplex_element(
          reference, {points.data(), points.size() - (has_center() ? 1 : 0)}) :
        Element::tensor_product(dimension, line);
    result.pressure_polynomials =
      spectral ? linear_ones(degree - 1, dimension) :
                 leading_polynomials(dimension + 1, dimension + 1);
    if (has_continuous_pressure())
      {
        result.pressure_polynomials.reinit(dimension + 1, 1);
        std::fill_n(result.pressure_polynomials.column(0), dimension + 1, 1.);
      }
    element = std::make_shared<Element>(std::move(result));
  }


  std::vector<unsigned int>
  FiniteElement::nodes_on(const CellPart &part) const
  {
    std::vector<unsigned int> nodes;
    for (unsigned int i = 0; i < n_nodes(); ++i)
      {
        double off_part = 0;
        for (unsigned int v = 0; v < reference.n_vertices(); ++v)
          off_part += part.has(v) ? 0 : element->vertex_functions(i, v);
        if (off_part < 1e-12)
          nodes.push_back(i);
      }
    return nodes;
  }


  Point
  FiniteElement::center_value(const Span<Point> nodal) const
  {
    // The vertices come first, and then the edges.
    const unsigned int n = reference.n_vertices();
    Point              sum;
    for (unsigned int i = 1; i < n * (n + 1) / 2; ++i)
      sum += (nodal[i] - nodal[0]) * ((i < n ? 2. - n : 4.) / (n * n));
    return nodal[0] + sum;
  }


  CellFrame::CellFrame(const FiniteElement &fe, const Span<Point> nodes)
  {
    const unsigned int n = fe.reference.n_vertices();
    for (unsigned int v = 0; v < n; ++v)
      {
        const Point x = nodes[fe.element->vertices[v]] - nodes[0];
        center += x * (1. / n);
        for (unsigned int k = 0; k < fe.dimension; ++k)
          if (fe.reference.simplex)
            tangents[k] += x * (v == k + 1 ? 1 : 0);
          else
            tangents[k] += x * (((v >> k & 1) != 0 ? 2. : -2.) / n);
      }
    center += nodes[0];
    if (fe.dimension == 2)
      tangents[2] = unit_vector(2);
    const double volume = std::abs(determinant(tangents));
    size = fe.dimension == 2 ? std::sqrt(volume) : std::cbrt(volume);
  }


  CellValues::CellValues(const ShapeTable &table,
                         const Span<Point> nodes,
                         const Wanted      wanted)
    : table(table)
    , positions(interpolate(nodes))
    , duals(tangents_at(table.derivatives, with_center(table, nodes)))
    , determinants(duals.size())
  {
    for (unsigned int q = 0; q < duals.size(); ++q)
      determinants[q] = determinant(duals[q]);

    // A ring's radius is judged by its duals.
    if (wanted == Wanted::measures && !table.fe.axisymmetric)
      {
        duals.clear();
        return;
      }
    for (Triad &tangents : duals)
      tangents = dual(tangents);
    pressures = table.pressures;
    if (!table.fe.unmapped)
      return;

    // Centred and scaled with the cell, this is the mapped basis on a
    // parallelogram or a straight simplex.
    const CellFrame frame(table.fe, nodes);
    const Triad     coordinates = dual(frame.tangents);
    for (unsigned int q = 0; q < positions.size(); ++q)
      for (unsigned int k = 0; k < table.fe.dimension; ++k)
        pressures(q, k + 1) = linear_pressure(
          0.5 + dot(coordinates[k], positions[q] - frame.center));
  }


  Point
  CellValues::normal(const unsigned int q, const CellPart &face) const
  {
    const Point outward =
      transposed(duals[q]) * table.fe.reference.normal(face);
    return outward * (1 / norm(outward));
  }


  Point
  CellValues::plane_area(const unsigned int q, const CellPart &face) const
  {
    return transposed(duals[q]) * table.fe.reference.normal(face) *
           plane_measure(q);
  }


  std::vector<Point>
  plane_areas(const ShapeTable &table,
              const Span<Point> nodes,
              const CellPart   &face)
  {
    const Point        normal = table.fe.reference.normal(face);
    std::vector<Point> areas;
    for (const Triad &t :
         tangents_at(table.derivatives, with_center(table, nodes)))
      areas.push_back((cross(t[1], t[2]) * normal[0] +
                       cross(t[2], t[0]) * normal[1] +
                       cross(t[0], t[1]) * normal[2]) *
                      table.weights[areas.size()]);
    return areas;
  }


  std::vector<Point>
  CellValues::interpolate(const Span<Point> nodal) const
  {
    return interpolate_nodes(table, nodal);
  }


  std::vector<Point>
  interpolate_nodes(const ShapeTable &table, const Span<Point> nodal)
  {
    return combine_nodes(table.values, with_center(table, nodal));
  }


  std::vector<Triad>
  CellValues::differentiate(const Span<Point> nodal) const
  {
    std::vector<Triad> result =
      tangents_at(table.derivatives, with_center(table, nodal));
    for (unsigned int q = 0; q < result.size(); ++q)
      {
        Triad gradient;
        for (unsigned int i = 0; i < table.fe.dimension; ++i)
          for (unsigned int k = 0; k < table.fe.dimension; ++k)
            gradient[i] += duals[q][k] * result[q][k][i];
        result[q] = gradient;
      }
    if (table.fe.axisymmetric)
      {
        const std::vector<Point> u = interpolate(nodal);
        for (unsigned int q = 0; q < result.size(); ++q)
          result[q][2][2] =
            radius(q) > 0 ? u[q][0] / radius(q) : result[q][0][0];
      }
    return result;
  }
} // namespace Lamella::internal
