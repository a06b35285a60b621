#include <lamella/discretization/cell_integrals.h>
#include <lamella/discretization/small_strain_cell.h>
#include <lamella/discretization/solution.h>

namespace Lamella::internal
{
  Solution::Solution(const Problem      &problem,
                     std::vector<double> values,
                     const double        least_rate)
    : problem(problem)
    , x(problem.unknowns.with_ghosts(std::move(values)))
    , least_rate(least_rate)
  {}


  std::vector<Point>
  Solution::displacements(const unsigned int cell) const
  {
    return CellFields(problem, cell, x).displacements;
  }


  std::vector<FieldValues>
  Solution::fields(const unsigned int cell, const CellValues &values) const
  {
    const CellLaw  linear{problem.materials[cell]};
    const CellLaw &law = problem.laws.empty() ? linear : problem.laws[cell];

    const CellState state{cell, {problem, cell, x}, {}, least_rate};
    const std::vector<PointState> points = state.at_points(problem, values);
    const std::vector<Point> u = values.interpolate(state.values.displacements);
    const std::vector<double> projected =
      law.is_finite_strain ? std::vector<double>(u.size()) :
                             projected_free_strain(problem, cell, values);

    // Other points than those of the quadrature are asked only for the gradient
    // and the pressure.
    const bool is_quadrature = &values.table == &problem.model.cell_table;
    std::vector<FieldValues> result;
    result.reserve(u.size());
    for (unsigned int q = 0; q < u.size(); ++q)
      result
        .emplace_back(field_values(
          is_quadrature ? law.at(q) : law, points[q], projected[q]))
        .displacement = u[q];
    return result;
  }
} // namespace Lamella::internal
