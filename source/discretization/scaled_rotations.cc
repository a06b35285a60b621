#include <lamella/discretization/scaled_rotations.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    /** What may be left of a face's area half way: with no word, and at all. A
     * twist by 26 and by 164 degrees leaves that. */
    constexpr double harmless_area = 0.95, least_area = 0.02;

    /** The area of a face at half of the load, over the smaller of those at its
     * start and end. Only the components that are in proportion to t count. */
    double
    area_half_way(const Problem          &problem,
                  const unsigned int      cell,
                  const CellPart         &face,
                  const VectorExpression &half,
                  const VectorExpression &whole)
    {
      const std::vector<Point> nodes = problem.nodes_of(cell);
      std::vector<Point>       u(nodes.size());
      Point                    sizes, misfits;
      for (const unsigned int i : problem.model.fe.nodes_on(face))
        {
          u[i]               = whole(nodes[i]);
          const Point misfit = u[i] - half(nodes[i]) * 2;
          for (unsigned int k = 0; k < 3; ++k)
            {
              sizes[k] += std::abs(u[i][k]);
              misfits[k] += std::abs(misfit[k]);
            }
        }
      for (Point &value : u)
        for (unsigned int k = 0; k < 3; ++k)
          value[k] = misfits[k] < 1e-9 * sizes[k] ? value[k] : 0;

      const auto area = [&](const double t) {
        std::vector<Point> moved(nodes.size());
        for (unsigned int i = 0; i < nodes.size(); ++i)
          moved[i] = nodes[i] + u[i] * t;
        const std::vector<Point> areas =
          plane_areas(problem.model.face_table(face), moved, face);
        double sum = 0;
        for (const Point &piece : areas)
          sum += norm(piece);
        return sum;
      };
      return area(0.5) / std::min(area(0), area(1));
    }
  } // namespace


  void
  check_scaled_rotations(Problem &problem, const ProblemParameters &parameters)
  {
    const Model &model   = problem.model;
    Symbols      symbols = model.symbols;
    symbols.level        = {0.5, 1};
    const BoundaryConditions half(parameters, symbols);

    std::vector<double> areas(half.conditions.size(), 1);
    problem.communicator().all_or_none([&]() {
      for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
        model.for_sites(
          problem.system.cells[c].id,
          [&](const BoundaryConditions::Site &site) {
            const VectorExpression &whole =
              model.boundaries.at(site).displacement;
            if (!whole.empty() && model.is_face(site.part))
              areas[site.condition] = std::min(
                areas[site.condition],
                area_half_way(problem,
                              c,
                              site.part,
                              half.conditions[site.condition].displacement,
                              whole));
          });
    });
    problem.communicator().min(areas);

    const std::string advice = " To turn them, multiply the angle by t, as in "
                               "cos(a*t), and not the Displacement.";
    for (unsigned int k = 0; k < areas.size(); ++k)
      if (const Setting &label = half.conditions[k].label;
          areas[k] < least_area)
        label.fail("The Displacement turns its faces by half a circle, but it "
                   "is multiplied by t, "
                   "so they would move along straight lines and shrink to "
                   "nothing at t = 0.5." +
                   advice);
      else if (areas[k] < harmless_area)
        problem.notes.push_back(
          concat("The Displacement of the section Boundary ",
                 quote(label.text),
                 " turns its faces, but it is multiplied by t. So they move "
                 "along straight lines, have only ",
                 std::setprecision(2),
                 100 * areas[k],
                 "% of their area at t = 0.5, and end up turned the shorter "
                 "way round.",
                 advice));
  }
} // namespace Lamella::internal
