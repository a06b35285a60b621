#include <lamella/discretization/spread_load.h>

namespace Lamella::internal
{
  namespace
  {
    /** Collective. The sum over a condition's faces of `term(x)` times the
     * area. */
    template <typename Term>
    Triad
    integrate_over(const Problem     &problem,
                   const unsigned int condition,
                   const NodePlaces  &places,
                   const Term        &term)
    {
      std::vector<double> sums(9);
      for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
        problem.model.for_sites(
          problem.system.cells[c].id,
          [&](const BoundaryConditions::Site &site) {
            if (site.condition != condition ||
                !problem.model.is_face(site.part))
              return;
            const CellValues         values(problem.model.face_table(site.part),
                                    problem.nodes_of(c));
            const std::vector<Point> x = values.interpolate(places(c));
            for (unsigned int q = 0; q < values.n_points(); ++q)
              {
                const Triad value = term(x[q]);
                for (unsigned int i = 0; i < 9; ++i)
                  sums[i] +=
                    value[i / 3][i % 3] * norm(values.area(q, site.part));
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
              const NodePlaces  &places)
  {
    const Condition &condition = problem.model.boundaries.conditions[k];
    if (condition.position ||
        !(condition.total_force || condition.total_moment))
      return {};
    const Triad  first = integrate_over(problem, k, places, [](const Point &x) {
      return Triad{Point(1), x, Point()};
    });
    const double area  = first[0][0];
    if (area == 0)
      condition.label.fail(
        "The section's faces have no area for its Force or Moment: they lie "
        "on the axis, or later sections have taken them all.");

    RigidMotion traction{condition.total_force.value_or(Point()) * (1 / area),
                         {},
                         first[1] * (1 / area)};
    if (!condition.total_moment)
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
                      *condition.total_moment * (1 / inertia[2][2]) :
                      dual(inertia) * *condition.total_moment;
    return traction;
  }
} // namespace Lamella::internal
