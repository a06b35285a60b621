#include <lamella/discretization/spread_load.h>

namespace Lamella::internal
{
  namespace
  {
    /** Collective. The sum over a section's faces of `term(x)` times the
     * area. */
    template <typename Term>
    Triad
    integrate_over(const Problem     &problem,
                   const unsigned int section,
                   const NodePlaces  &places,
                   const Term        &term)
    {
      std::vector<double> sums(9);
      problem.for_faces(section, [&](const unsigned int c, const Site &site) {
        const CellValues         values = problem.face_values(c, site.part);
        const std::vector<Point> x =
          places ? values.interpolate(places(c)) : values.positions;
        for (unsigned int q = 0; q < values.n_points(); ++q)
          {
            const Triad value = term(x[q]);
            for (unsigned int i = 0; i < 9; ++i)
              sums[i] += value[i / 3][i % 3] * norm(values.area(q, site.part));
          }
      });
      problem.communicator().sum(sums);
      Triad total;
      for (unsigned int i = 0; i < 9; ++i)
        total[i / 3][i % 3] = sums[i];
      return total;
    }
  } // namespace


  RigidMotion
  spread_load(const Problem     &problem,
              const unsigned int k,
              const Point       &force,
              const Point       &moment,
              const NodePlaces  &places)
  {
    const Triad  first = integrate_over(problem, k, places, [](const Point &x) {
      return Triad{Point(1), x, Point()};
    });
    const double area  = first[0][0];
    if (area == 0)
      problem.section(k).label.fail(
        "The section's faces have no area for its Force or Moment: they lie "
        "on the axis, or later sections have taken them all.");

    RigidMotion traction{force * (1 / area), {}, first[1] * (1 / area)};
    if (norm(moment) == 0)
      return traction;
    const Triad inertia =
      integrate_over(problem, k, places, [&](const Point &x) {
        Triad rows;
        for (unsigned int i = 0; i < 3; ++i)
          rows[i] = cross(x - traction.origin,
                          cross(unit_vector(i), x - traction.origin));
        return rows;
      });
    traction.spin = problem.system.dimension == 2 ?
                      moment * (1 / inertia[2][2]) :
                      dual(inertia) * moment;
    return traction;
  }
} // namespace Lamella::internal
