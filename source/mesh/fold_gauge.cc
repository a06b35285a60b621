#include <lamella/mesh/fold_gauge.h>

namespace Lamella::internal
{
  namespace
  {
    /** A lattice that has the centres of edges, and is finer than the nodes of
     * the usual orders. */
    std::vector<Point>
    test_points(const CoarseMesh &mesh)
    {
      const unsigned int n =
        mesh.simplex ?
          6 :
          std::min<std::size_t>(mesh.shape_points.size() / 2 * 2 + 2, 8);
      std::vector<double> line;
      for (unsigned int i = 0; i <= n; ++i)
        line.push_back(static_cast<double>(i) / n);
      std::vector<Point> points;
      for (const Point &x : points_of(Grid(mesh.dimension, line)))
        if (mesh.reference().excess(x) < 0.5 / n)
          points.push_back(x);
      return points;
    }

    /**
     * At those points, and last at the centre of the straight cell with the
     * same vertices. A piece of a curved element has its vertices on it, and
     * they give its orientation.
     */
    std::vector<DenseMatrix>
    test_derivatives(const CoarseMesh &mesh)
    {
      const ReferenceCell reference = mesh.reference();
      std::vector<Point>  points    = test_points(mesh);
      points.push_back(reference.center());
      auto tables = reference.lagrange_derivatives(mesh.shape_points, points);
      const auto linear =
        reference.lagrange_derivatives({0, 1}, {&points.back(), 1});
      const DenseMatrix at_vertices =
        reference.lagrange(mesh.shape_points, reference.nodes({0, 1}));
      for (unsigned int k = 0; k < tables.size(); ++k)
        for (unsigned int n = 0; n < at_vertices.columns(); ++n)
          {
            double &entry = tables[k](points.size() - 1, n);
            entry         = 0;
            for (unsigned int v = 0; v < at_vertices.rows(); ++v)
              entry += linear[k](0, v) * at_vertices(v, n);
          }
      return tables;
    }
  } // namespace


  FoldGauge::FoldGauge(const RawMesh     &raw,
                       const MeshOrigins &origins,
                       const CoarseMesh  &mesh)
    : raw(raw)
    , origins(origins)
    , sample(mesh.reference(), mesh.shape_points)
    , derivatives(test_derivatives(mesh))
  {}


  std::vector<Point>
  FoldGauge::straight_places(const unsigned int element)
  {
    const ElementType *type  = raw.elements[element].type;
    DenseMatrix       &table = straight_tables[type];
    if (table.rows() == 0)
      table = type->straight_places();
    return combine_nodes(table,
                         {raw.places_of(element).data(), type->n_corners()});
  }


  double
  FoldGauge::bulge(const unsigned int element)
  {
    const ElementType       &type     = *raw.elements[element].type;
    const std::vector<Point> x        = raw.places_of(element),
                             straight = straight_places(element);
    double greatest                   = 0;
    for (unsigned int i = type.n_corners(); i < type.n_nodes(); ++i)
      {
        Box box;
        for (unsigned int c = 0; c < type.n_corners(); ++c)
          if ((type.corners_round(i) >> c & 1) != 0)
            box.add(x[c]);
        greatest =
          std::max(greatest, norm(x[i] - straight[i]) / box.diameter());
      }
    return greatest;
  }


  FoldGauge::Reading
  FoldGauge::measure(const unsigned int element)
  {
    const ElementType       *type     = raw.elements[element].type;
    const std::vector<Point> x        = raw.places_of(element),
                             straight = straight_places(element);
    const auto pieces                 = origins.pieces(raw, element);
    Reading    worst;
    for (unsigned int p = 0; p < pieces.size(); ++p)
      {
        const auto curved =
                     tangents_at(derivatives, sample(type, pieces[p], x)),
                   ideal = tangents_at(derivatives,
                                       sample(type, pieces[p], straight));

        // The pieces are not yet oriented, so either sign will do.
        const bool is_upright = determinant(ideal[0]) > 0;

        // A flat cell may owe its whole volume to its curved edges.
        const bool is_reversed =
          pieces.size() == 1 &&
          std::all_of(curved.begin(), curved.end() - 1, [&](const Triad &t) {
            return (determinant(t) > 0) != is_upright;
          });
        for (unsigned int q = 0; q + (is_reversed ? 1 : 0) < ideal.size(); ++q)
          {
            const double J = determinant(ideal[q]) * (is_reversed ? -1 : 1),
                         quality = determinant(curved[q]) / J;
            if (!std::isfinite(quality) ||
                (J > 0) != (is_upright != is_reversed))
              return {NAN};
            if (quality < worst.quality)
              worst = {quality, p, q, J};
          }
      }
    return worst;
  }


  std::vector<Point>
  FoldGauge::gradient(const unsigned int element, const Reading &reading)
  {
    const DenseMatrix &table = sample.table(
      raw.elements[element].type, origins.pieces(raw, element)[reading.piece]);
    const Triad t = tangents_at(
      derivatives, combine_nodes(table, raw.places_of(element)))[reading.point];

    std::vector<Point> result(table.columns());
    for (unsigned int k = 0; k < derivatives.size(); ++k)
      {
        const Point cofactor = cross(t[(k + 1) % 3], t[(k + 2) % 3]) *
                               (1 / reading.straight_jacobian);
        for (unsigned int n = 0; n < table.rows(); ++n)
          for (unsigned int i = 0; i < table.columns(); ++i)
            result[i] +=
              cofactor * (derivatives[k](reading.point, n) * table(n, i));
      }
    return result;
  }
} // namespace Lamella::internal
