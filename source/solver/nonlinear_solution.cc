#include <lamella/discretization/small_strain_cell.h>
#include <lamella/solver/nonlinear_solution.h>

namespace Lamella::internal
{
  namespace
  {
    void
    set_finite_strain(const CellLaw    &law,
                      const PointState &point,
                      FieldValues      &field)
    {
      const PointResponse response =
        respond_at_finite_strain(law, point, Tangent::none);
      field.volume_ratio = response.volume_ratio;
      field.stress       = response.stress * (1 / response.volume_ratio);
      field.pressure     = -trace(field.stress) / 3;
      field.modulus      = response.modulus;
      field.energy       = response.energy;

      field.extra_tension = response.extra_tension;

      // F F^T - I keeps the digits of a small strain.
      const Triad        &H = point.gradient;
      const PrincipalAxes axes(H + transposed(H) + times_transposed(H, H));
      for (unsigned int a = 0; a < 3; ++a)
        {
          const Point &n = axes.directions[a];
          for (unsigned int i = 0; i < 3; ++i)
            field.strain[i] += n * (n[i] * std::log1p(axes.values[a]) / 2);
        }

      const std::vector<Point> fibres = law.solid->fibres_at(point.x);
      for (unsigned int i = 0;
           i < std::min(fibres.size(), field.fibre_stretches.size());
           ++i)
        if (norm(fibres[i]) > 0)
          field.fibre_stretches[i] = norm(plus_identity(H) * fibres[i]);
    }

    void
    set_small_strain(const CellLaw    &law,
                     const PointState &point,
                     const double      projected_strain,
                     FieldValues      &field)
    {
      const PointResponse response =
        respond_at_small_strain(law, point, Tangent::none, nullptr);
      Material material = law.moduli;
      material.mu       = response.modulus;
      const double taken_in =
        law.viscosity != nullptr ? 2 * material.mu * point.free_strain : 0;
      complete_fields(material,
                      point.pressure + taken_in,
                      point.free_strain,
                      projected_strain,
                      field);
      field.strain_rate = response.strain_rate;
    }
  } // namespace


  NonlinearSolution::NonlinearSolution(const Equations &equations,
                                       const Iterate   &iterate)
    : Solution(equations.problem)
    , equations(equations)
    , ghosted(equations.unknowns.with_ghosts(iterate.values))
    , least_rate(equations.least_rate(iterate))
  {}


  std::vector<Point>
  NonlinearSolution::displacements(const unsigned int cell) const
  {
    const Unknowns           &unknowns = equations.unknowns;
    const std::vector<double> local    = unknowns.gather(ghosted, cell);
    std::vector<Point>        nodal(unknowns.n_nodes);
    for (unsigned int a = 0; a < nodal.size(); ++a)
      std::copy_n(
        &local[a * unknowns.dimension], unknowns.dimension, nodal[a].begin());
    return nodal;
  }


  std::vector<FieldValues>
  NonlinearSolution::fields(const unsigned int cell,
                            const CellValues  &values) const
  {
    const CellState state{
      cell, equations.unknowns.gather(ghosted, cell), {}, least_rate};
    std::vector<PointState> points =
      state.at_points(values, CellBasis(equations.unknowns, cell, values));
    const std::vector<Point> u = values.interpolate(displacements(cell));

    const std::vector<double> projected =
      equations.is_finite_strain ? std::vector<double>() :
                                   projected_free_strain(problem, cell, values);

    std::vector<FieldValues> result(points.size());
    for (unsigned int q = 0; q < result.size(); ++q)
      {
        result[q].displacement   = u[q];
        result[q].gradient       = points[q].gradient;
        points[q].is_for_results = true;
        // Other points are asked only for the gradient and the pressure.
        const CellLaw &law = &values.table == &problem.model.cell_table ?
                               equations.laws[cell].at(q) :
                               equations.laws[cell];
        if (equations.is_finite_strain)
          set_finite_strain(law, points[q], result[q]);
        else
          set_small_strain(law, points[q], projected[q], result[q]);
      }
    return result;
  }
} // namespace Lamella::internal
