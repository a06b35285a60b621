#include <lamella/discretization/problem.h>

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


    class Displacement : public BoundaryCondition
    {
    public:
      explicit Displacement(const BoundaryInput &input)
        : given(input.entry, input.symbols, Variables::load, true)
      {
        gives = {given.has(0), given.has(1), given.has(2)};
        if (Symbols symbols = input.symbols;
            input.is_finite_strain && symbols.level.t == 1)
          {
            symbols.level.t = 0.5;
            half_way =
              VectorExpression(input.entry, symbols, Variables::load, true);
          }
      }

      Point
      displacement(const Point &x) const override
      {
        return given(x);
      }

      // One that is multiplied by t takes its faces along straight lines. If it
      // is a rotation, they shrink on the way.
      void
      check(const Problem            &problem,
            const unsigned int        section,
            std::vector<std::string> &notes) const override
      {
        if (half_way.empty())
          return;
        double area = 1;
        problem.communicator().all_or_none([&]() {
          problem.for_faces(
            section, [&](const unsigned int c, const Site &site) {
              area = std::min(
                area, area_half_way(problem, c, site.part, half_way, given));
            });
        });
        area = problem.communicator().min(area);

        const Setting &label  = problem.section(section).label;
        const char    *advice = " To turn them, multiply the angle by t, as in "
                                "cos(a*t), and not the Displacement.";
        if (area < least_area)
          label.fail(
            concat("The Displacement turns its faces by half a circle, but it "
                   "is multiplied by t, so they would move along straight "
                   "lines and shrink to nothing at t = 0.5.",
                   advice));
        if (area < harmless_area)
          notes.push_back(
            concat("The Displacement of the section Boundary ",
                   quote(label.text),
                   " turns its faces, but it is multiplied by t. So they move "
                   "along straight lines, have only ",
                   std::setprecision(2),
                   100 * area,
                   "% of their area at t = 0.5, and end up turned the shorter "
                   "way round.",
                   advice));
      }

    private:
      const VectorExpression given;

      /** At finite strain and the full load, the same at t = 0.5. */
      VectorExpression half_way;
    };


    const RegisterBoundary<Displacement>
      registered({"Displacement",
                  BoundaryEntry::Value::load,
                  "expressions or free, separated by ;",
                  "The given components.",
                  "Velocity"});
  } // namespace
} // namespace Lamella::internal
