#include <lamella/discretization/wall_friction.h>

namespace Lamella::internal
{
  namespace
  {
    /** The edges of a face, or in 2D its vertices. */
    std::vector<CellPart>
    rim_of(const ReferenceCell &reference, const CellPart &face)
    {
      std::vector<CellPart> parts;
      if (reference.dimension == 2)
        for (const unsigned int v : face.vertices())
          parts.push_back(reference.part(1U << v));
      else
        for (const CellPart &edge : reference.edges())
          if ((edge.corners & ~face.corners) == 0)
            parts.push_back(edge);
      return parts;
    }

    /** The weight of point @p q in an integral along such a part. In a body of
     * revolution, a vertex is a circle. */
    double
    length(const CellValues &values, const CellPart &part, const unsigned int q)
    {
      if (part.dimension() == 0)
        return values.circumference(q);
      const ReferenceCell            &reference = values.table.fe.reference;
      const std::vector<unsigned int> ends      = part.vertices();
      const Point step = reference.vertex(ends[1]) - reference.vertex(ends[0]);
      const Triad tangents = dual(values.duals[q]);
      return values.table.weights[q] *
             norm(tangents[0] * step[0] + tangents[1] * step[1] +
                  tangents[2] * step[2]);
    }

    RimFriction
    integrate(const Problem     &problem,
              const unsigned int cell,
              const CellPart    &part,
              const Site        &wall,
              const Point       &direction)
    {
      const FiniteElement &fe = problem.model.fe;
      const ShapeTable     table =
        part.dimension() > 0 ?
              ShapeTable::on(fe, part) :
              ShapeTable(
            fe, std::vector<Point>{fe.reference.vertex(part.vertices()[0])});
      const CellValues                values(table, problem.nodes_of(cell));
      const std::vector<unsigned int> nodes = fe.nodes_on(part);
      const std::size_t               n     = nodes.size();

      RimFriction friction{{}, std::vector<double>(n * n)};
      for (const unsigned int i : nodes)
        friction.nodes.push_back(
          problem.system.layout.global_index(problem.system.node(cell, i)));
      for (unsigned int q = 0; q < values.n_points(); ++q)
        {
          const double k =
            dot(direction,
                problem.section(wall).stiffness(values.positions[q],
                                                values.normal(q, wall.part)) *
                  direction);
          const double weight = k * length(values, part, q);
          for (std::size_t i = 0; i < n * n; ++i)
            friction.matrix[i] += weight * table.values(q, nodes[i / n]) *
                                  table.values(q, nodes[i % n]);
        }
      return friction;
    }
  } // namespace


  std::vector<RimFriction>
  wall_friction(const Problem                   &problem,
                const std::vector<unsigned int> &nodes,
                const Point                     &direction)
  {
    const CellSystem          &system = problem.system;
    const Model               &model  = problem.model;
    std::vector<unsigned char> in_opening(system.layout.n_local());
    for (const unsigned int node : nodes)
      in_opening[node] = 1;
    system.layout.combine(in_opening, Layout::Combine::max);

    const auto is_in_opening = [&](const unsigned int c, const CellPart &part) {
      const std::vector<unsigned int> own = model.fe.nodes_on(part);
      return std::all_of(own.begin(), own.end(), [&](const unsigned int i) {
        return in_opening[system.node(c, i)] != 0;
      });
    };

    std::vector<RimFriction> result;
    problem.communicator().all_or_none([&]() {
      problem.for_sites([&](const unsigned int c, const Site &site) {
        if (problem.section(site).resists && model.is_face(site.part))
          for (const CellPart &part : rim_of(model.fe.reference, site.part))
            if (is_in_opening(c, part))
              result.push_back(integrate(problem, c, part, site, direction));
      });
    });
    return result;
  }
} // namespace Lamella::internal
