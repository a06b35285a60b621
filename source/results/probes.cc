#include <lamella/results/probes.h>

namespace Lamella::internal
{
  namespace
  {
    constexpr unsigned int usual_line_points = 101, most_line_points = 100000;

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

    /** A curved cell bulges beyond its nodes. */
    Box
    box_round(const std::vector<Point> &nodes)
    {
      Box box;
      for (const Point &node : nodes)
        box.add(node);
      const Point margin = Point(1, 1, 1) * (0.1 * box.diameter());
      return {box.low - margin, box.high + margin};
    }

    bool
    overlap(const Box &a, const Box &b)
    {
      for (unsigned int k = 0; k < 3; ++k)
        if (a.low[k] > b.high[k] || b.low[k] > a.high[k])
          return false;
      return true;
    }
  } // namespace


  Probes::Probes(const Problem &problem, std::vector<Point> given)
    : points(std::move(given))
  {
    Box all;
    for (const Point &x : points)
      all.add(x);

    std::vector<double> least(points.size(), HUGE_VAL);
    for (unsigned int c = 0;
         c < problem.system.n_owned_cells && !points.empty();
         ++c)
      {
        const std::vector<Point> nodes = problem.nodes_of(c);
        const Box                near  = box_round(nodes);
        if (!overlap(near, all))
          continue;
        for (unsigned int p = 0; p < points.size(); ++p)
          if (const auto reference =
                overlap(near, {points[p], points[p]}) ?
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
    for (const double excess : least)
      is_inside.push_back(excess <=
                          (problem.model.geometry.is_curved() ? 1e-2 : 1e-4));
    hits.erase(std::remove_if(hits.begin(),
                              hits.end(),
                              [&](const Hit &hit) {
                                return !is_inside[hit.point] ||
                                       hit.excess > least[hit.point] + 1e-8;
                              }),
               hits.end());
  }


  std::vector<std::optional<FieldValues>>
  Probes::evaluate(const Recovery &recovery) const
  {
    // For each point, the sum of the fields and then the number of cells.
    constexpr std::size_t n = std::tuple_size_v<NumbersOf<FieldValues>>;
    std::vector<double>   sums(points.size() * (n + 1));
    for (auto hit = hits.begin(); hit != hits.end();)
      {
        const unsigned int cell = hit->cell;
        std::vector<Point> references;
        for (auto next = hit; next != hits.end() && next->cell == cell; ++next)
          references.push_back(next->reference);
        for (const FieldValues &field : recovery.fields(
               cell, ShapeTable(recovery.problem.model.fe, references)))
          {
            const NumbersOf<FieldValues> numbers = as_numbers(field);
            double *const                sum = &sums[(hit++)->point * (n + 1)];
            std::transform(
              numbers.begin(), numbers.end(), sum, sum, std::plus<>());
            ++sum[n];
          }
      }
    recovery.problem.communicator().sum(sums);

    std::vector<std::optional<FieldValues>> fields(points.size());
    for (std::size_t p = 0; p < points.size(); ++p)
      if (const double *sum = &sums[p * (n + 1)]; is_inside[p])
        {
          NumbersOf<FieldValues> numbers{};
          std::transform(sum,
                         sum + n,
                         numbers.begin(),
                         [&](const double value) { return value / sum[n]; });
          fields[p] = from_numbers<FieldValues>(numbers.data());
        }
    return fields;
  }


  Probes
  probes_at(const Problem &problem, const Setting &list)
  {
    Probes probes(problem, parse_points(list, problem.model.symbols));
    for (std::size_t p = 0; p < probes.points.size(); ++p)
      if (!probes.is_inside[p])
        list.fail("The point " +
                  to_text(probes.points[p], problem.system.dimension) +
                  " is outside the body.");
    return probes;
  }


  std::vector<std::vector<Point>>
  parse_lines(const Setting &list, const Symbols &symbols)
  {
    std::vector<std::vector<Point>> lines;
    for (const std::string &text : split(list.text, ';'))
      {
        const std::vector<std::string> parts = split(text, ':');
        if (parts.empty())
          continue;
        if (parts.size() < 2 || parts.size() > 3 ||
            std::count(parts.begin(), parts.end(), "") > 0)
          list.fail("The line " + quote(text) +
                    " is not of the form \"start : end : number of points\", "
                    "such as \"0, 0 : 1, 0 : 101\".");
        const Point start = parse_points({parts[0], list.place}, symbols)[0],
                    end   = parse_points({parts[1], list.place}, symbols)[0];
        double n          = usual_line_points;
        if (parts.size() == 3)
          {
            const Expression count({parts[2], list.place}, symbols);
            n = count.is_constant() ? count({}) : 0;
          }
        if (n < 2 || n > most_line_points || n != std::round(n))
          list.fail(concat("The line ",
                           quote(text),
                           " needs a whole number of points from 2 to ",
                           most_line_points,
                           "."));

        std::vector<Point> &points =
          lines.emplace_back(static_cast<std::size_t>(n));
        for (unsigned int i = 0; i < points.size(); ++i)
          points[i] = i + 1 == n ? end : start + (end - start) * (i / (n - 1));
      }
    return lines;
  }


  std::vector<Probes>
  probes_along(const Problem &problem, const Setting &list)
  {
    std::vector<Probes> lines;
    for (const std::vector<Point> &points :
         parse_lines(list, problem.model.symbols))
      if (const Probes &line = lines.emplace_back(problem, points);
          std::count(line.is_inside.begin(), line.is_inside.end(), true) == 0)
        list.fail(concat("The line from ",
                         to_text(points.front(), problem.system.dimension),
                         " to ",
                         to_text(points.back(), problem.system.dimension),
                         " has no point in the body."));
    return lines;
  }
} // namespace Lamella::internal
