#include <lamella/discretization/cell_constraints.h>
#include <lamella/physics/tensors.h>

namespace Lamella::internal
{
  Springs::Springs(const Problem &problem)
  {
    if (!problem.model.boundaries.any(std::mem_fn(&BoundarySection::resists)))
      return;
    problem.communicator().all_or_none([&]() {
      problem.for_sites([&](const unsigned int c, const Site &site) {
        if (!problem.section(site).resists || !problem.model.is_face(site.part))
          return;
        const CellValues values = problem.face_values(c, site.part);
        Face            &face =
          faces[c].emplace_back(Face{&values.table,
                                     problem.model.fe.nodes_on(site.part),
                                     values.positions,
                                     {}});
        for (unsigned int q = 0; q < values.n_points(); ++q)
          face.stiffnesses.push_back(
            problem.section(site).stiffness(values.positions[q],
                                            values.normal(q, site.part)) *
            norm(values.area(q, site.part)));
      });
    });
  }


  void
  Springs::describe(const unsigned int cell,
                    const double       scale,
                    Fingerprint       &fingerprint) const
  {
    if (!act_on(cell))
      return;
    for (const Face &face : faces.at(cell))
      {
        for (const unsigned int i : face.nodes)
          fingerprint.add(i);
        for (const Triad &k : face.stiffnesses)
          {
            fingerprint.add_ratio(trace(k) / scale);
            for (unsigned int i = 0; i < 9 && trace(k) > 0; ++i)
              fingerprint.add_coordinate(k[i / 3][i % 3] / trace(k));
          }
      }
  }


  void
  Springs::add_to(const unsigned int cell, DenseMatrix &K) const
  {
    for (const Face &face : faces.at(cell))
      for (unsigned int q = 0, d = face.table->fe.dimension;
           q < face.stiffnesses.size();
           ++q)
        for (const unsigned int b : face.nodes)
          for (const unsigned int a : face.nodes)
            if (const double weight =
                  face.table->values(q, a) * face.table->values(q, b);
                weight != 0)
              for (unsigned int i = 0; i < d * d; ++i)
                K(a * d + i % d, b * d + i / d) +=
                  weight * face.stiffnesses[q][i % d][i / d];
  }


  std::vector<Point>
  Springs::forces(const unsigned int cell,
                  const Span<Point>  displacements) const
  {
    std::vector<Point> result(displacements.size());
    for (const Face &face : faces.at(cell))
      {
        const std::vector<Point> u =
          interpolate_nodes(*face.table, displacements);
        for (unsigned int q = 0; q < u.size(); ++q)
          for (const unsigned int a : face.nodes)
            result[a] += face.stiffnesses[q] * u[q] * -face.table->values(q, a);
      }
    return result;
  }


  void
  Springs::add_forces(const Problem             &problem,
                      const std::vector<double> &x,
                      std::vector<double>       &y) const
  {
    if (!problem.communicator().any(!faces.empty()))
      return;
    const std::vector<double> local = problem.with_ghosts(x);
    y.resize(local.size());
    for (const auto &[cell, own] : faces)
      {
        const CellConstraints constraints(problem, cell);
        constraints.add_forces(
          forces(cell, constraints.displacements(local.data())), y.data());
      }
    problem.system.layout.add_to_owners(y.data());
    y.resize(x.size());
  }
} // namespace Lamella::internal
