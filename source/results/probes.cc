#include <lamella/results/probes.h>

namespace Lamella::internal
{
  namespace
  {
    ShapeTable
    table_at(const FiniteElement &fe, const Point &reference)
    {
      return {fe, Span<Point>(&reference, 1)};
    }

    /** The reference coordinates of a point by Newton's method, if it is near
     * the cell. */
    std::optional<Point>
    locate(const FiniteElement &fe, std::vector<Point> nodes, Point x)
    {
      const Point origin = nodes[0];
      x                  = x - origin;
      for (Point &node : nodes)
        node = node - origin;

      Point reference = fe.reference.center();
      for (unsigned int step = 0; step < 30; ++step)
        {
          const ShapeTable table = table_at(fe, reference);
          const CellValues values(table, nodes);
          const Point      change = values.duals[0] * (x - values.positions[0]);
          if (norm(change) < 1e-11)
            return reference + change;
          if (!std::isfinite(norm(change)))
            break;
          for (unsigned int k = 0; k < 3; ++k)
            reference[k] = std::clamp(reference[k] + change[k], -0.2, 1.2);
        }
      return std::nullopt;
    }

    bool
    is_near(const Box &box, const Point &x)
    {
      for (unsigned int k = 0; k < 3; ++k)
        if (std::max(box.low[k] - x[k], x[k] - box.high[k]) >
            0.1 * box.diameter())
          return false;
      return true;
    }
  } // namespace


  Probes::Probes(const Problem &problem, const Setting &list)
    : points(parse_points(list, problem.model.symbols))
  {
    std::vector<double> least(points.size(), HUGE_VAL);
    for (unsigned int c = 0;
         c < problem.system.n_owned_cells && !points.empty();
         ++c)
      {
        const std::vector<Point> nodes = problem.nodes_of(c);
        Box                      box;
        for (const Point &node : nodes)
          box.add(node);
        for (unsigned int p = 0; p < points.size(); ++p)
          if (const auto reference =
                is_near(box, points[p]) ?
                  locate(problem.model.fe, nodes, points[p]) :
                  std::nullopt)
            {
              const double excess =
                problem.model.fe.reference.excess(*reference);
              hits.push_back({p, c, *reference, excess});
              least[p] = std::min(least[p], excess);
            }
      }
    problem.communicator().min(least);

    // A point on a curved boundary may lie just outside the cells that stand
    // for it.
    for (unsigned int p = 0; p < points.size(); ++p)
      if (least[p] > (problem.model.geometry.is_curved() ? 1e-2 : 1e-4))
        list.fail("The point " + to_text(points[p], problem.system.dimension) +
                  " is outside the body.");
    hits.erase(std::remove_if(hits.begin(),
                              hits.end(),
                              [&](const Hit &hit) {
                                return hit.excess > least[hit.point] + 1e-8;
                              }),
               hits.end());
  }


  std::vector<FieldValues>
  Probes::evaluate(const Solution &solution) const
  {
    // For each point, the number of cells and then the sum of their fields.
    constexpr std::size_t n = sizeof(FieldValues) / sizeof(double);
    std::vector<double>   sums(points.size() * (n + 1));
    std::array<double, n> numbers{};
    for (const Hit &hit : hits)
      {
        const ShapeTable table =
          table_at(solution.problem.model.fe, hit.reference);
        const FieldValues field = solution.fields(
          hit.cell, CellValues(table, solution.problem.nodes_of(hit.cell)))[0];
        std::memcpy(numbers.data(), &field, sizeof(field));
        sums[hit.point * (n + 1)] += 1;
        for (std::size_t i = 0; i < n; ++i)
          sums[hit.point * (n + 1) + 1 + i] += numbers[i];
      }
    solution.problem.communicator().sum(sums);

    std::vector<FieldValues> fields(points.size());
    for (std::size_t p = 0; p < points.size(); ++p)
      {
        for (std::size_t i = 0; i < n; ++i)
          numbers[i] = sums[p * (n + 1) + 1 + i] / sums[p * (n + 1)];
        std::memcpy(
          static_cast<void *>(&fields[p]), numbers.data(), sizeof(FieldValues));
      }
    return fields;
  }
} // namespace Lamella::internal
