#include <lamella/base/parallel.h>
#include <lamella/results/integrals.h>

namespace Lamella::internal
{
  namespace
  {
    /** Collective. The sum over the cells of `integrals(cell, values)`, which
     * gives three. */
    template <typename Integrals>
    Point
    sum_over_cells(const Problem     &problem,
                   const unsigned int extra_points,
                   const Integrals   &integrals)
    {
      const FiniteElement &fe    = problem.model.fe;
      const ShapeTable     table = ShapeTable::gauss(
        fe, fe.reference.interior(), fe.degree + 1 + extra_points);

      Point total;
      problem.communicator().all_or_none([&]() {
        map_in_order<Point>(
          problem.system.n_owned_cells,
          [&](const std::size_t c, Point &sums) {
            sums = integrals(c, CellValues(table, problem.nodes_of(c)));
          },
          [&](std::size_t /*c*/, const Point &sums) { total += sums; });
      });
      std::vector<double> sums(total.begin(), total.end());
      problem.communicator().sum(sums);
      return {sums[0], sums[1], sums[2]};
    }

    /** By central differences of fourth order, with a step that stays inside
     * the cell. */
    Triad
    gradient_of(const VectorExpression &u,
                const Point            &x,
                const double            step,
                const unsigned int      dimension)
    {
      Triad gradient;
      for (unsigned int k = 0; k < dimension; ++k)
        {
          const Point h = unit_vector(k) * step;
          const Point slope =
            ((u(x + h) - u(x - h)) * 8 - (u(x + h * 2) - u(x - h * 2))) *
            (1 / (12 * step));
          for (unsigned int i = 0; i < dimension; ++i)
            gradient[i][k] = slope[i];
        }
      return gradient;
    }
  } // namespace


  ExactSolution::ExactSolution(const ProblemParameters &parameters,
                               const Symbols           &symbols)
    : displacement(parameters.exact_displacement, symbols, Variables::time)
  {
    if (!parameters.exact_pressure.empty())
      pressure =
        Expression(parameters.exact_pressure, symbols, Variables::time);
  }


  void
  ExactSolution::check(const Problem &problem) const
  {
    if (pressure || !displacement.empty())
      sum_over_cells(
        problem, 2, [&](unsigned int /*c*/, const CellValues &values) {
          Point sum;
          for (const Point &x : values.positions)
            sum += displacement(x) + Point(pressure ? (*pressure)(x) : 0);
          return sum;
        });
  }


  double
  rms_displacement(const Solution &solution)
  {
    const Point sums = sum_over_cells(
      solution.problem, 0, [&](const unsigned int c, const CellValues &values) {
        const std::vector<Point> u =
          values.interpolate(solution.displacements(c));
        Point cell_sums;
        for (unsigned int q = 0; q < u.size(); ++q)
          cell_sums += Point(dot(u[q], u[q]), 1) * values.measure(q);
        return cell_sums;
      });
    return std::sqrt(sums[0] / sums[1]);
  }


  std::map<std::string, double>
  error_norms(const Solution      &solution,
              const ExactSolution &exact,
              const bool           free_constant)
  {
    const Problem &problem   = solution.problem;
    const auto     integrate = [&](const auto &terms) {
      return sum_over_cells(
        problem, 2, [&](const unsigned int c, const CellValues &values) {
          const std::vector<FieldValues> fields = solution.fields(c, values);
          Point                          sums;
          for (unsigned int q = 0; q < fields.size(); ++q)
            sums += terms(fields[q], values.positions[q], values.duals[q]) *
                    values.measure(q);
          return sums;
        });
    };

    std::map<std::string, double> norms;
    if (!exact.displacement.empty())
      {
        const Point squares = integrate(
          [&](const FieldValues &field, const Point &x, const Triad &duals) {
            const unsigned int d = problem.system.dimension;
            const double       step =
              1e-3 /
              std::max({norm(duals[0]), norm(duals[1]), norm(duals[d - 1])});
            const Triad gradient = gradient_of(exact.displacement, x, step, d);
            Point       errors(
              std::pow(norm(field.displacement - exact.displacement(x)), 2));
            for (unsigned int i = 0; i < d; ++i)
              errors[1] += std::pow(norm(field.gradient[i] - gradient[i]), 2);
            return errors;
          });
        norms["displacement_l2"] = std::sqrt(squares[0]);
        norms["displacement_h1"] = std::sqrt(squares[1]);
      }

    if (exact.pressure)
      {
        const auto moments = [&](const double shift) {
          return integrate([&](const FieldValues &field,
                               const Point       &x,
                               const Triad & /*duals*/) {
            const double error = field.pressure - (*exact.pressure)(x)-shift;
            return Point(1, error, error * error);
          });
        };
        const Point first = moments(0);
        norms["pressure_l2"] =
          std::sqrt(free_constant ? moments(first[1] / first[0])[2] : first[2]);
      }
    return norms;
  }
} // namespace Lamella::internal
