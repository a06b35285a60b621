#include <lamella/base/parallel.h>
#include <lamella/problem/cell_equations.h>
#include <lamella/problem/solution.h>
#include <lamella/problem/weak_form.h>

namespace Lamella::internal
{
  double
  FieldValues::von_mises_stress() const
  {
    const Triad shear = deviator(stress);
    return std::sqrt(1.5 * contract(shear, shear));
  }


  Point
  FieldValues::stretches() const
  {
    const Point logarithms = PrincipalAxes(strain).values;
    return {std::exp(logarithms[0]),
            std::exp(logarithms[1]),
            std::exp(logarithms[2])};
  }


  Solution::Solution(const Problem &problem, std::vector<double> owned_values)
    : problem(problem)
    , x(problem.with_ghosts(std::move(owned_values)))
  {
    const unsigned int n = problem.system.n_owned_cells;
    if (problem.element->n_pressures() == problem.model.fe.n_pressures())
      return;

    centers.resize(problem.center_loads.size());
    pressures = Lists<double>::uniform(n, problem.model.fe.n_pressures());
    parallel_for(n, 32, [&](const std::size_t c) {
      std::vector<Point>  u = outer_displacements(c);
      std::vector<double> p = outer_pressures(c);
      CellEquations(problem, c)
        .recover(u,
                 p,
                 centers.empty() ? Point() : problem.center_loads[c],
                 problem.sources.size() == 0 ? Span<double>() :
                                               problem.sources[c]);
      std::copy(p.begin(), p.end(), pressures.data(c));
      if (!centers.empty())
        centers[c] = u.back();
    });
  }


  std::vector<Point>
  Solution::outer_displacements(const unsigned int cell) const
  {
    const CellSystem  &system = problem.system;
    std::vector<Point> nodal(problem.model.fe.n_nodes());
    for (unsigned int i = 0; i < nodal.size(); ++i)
      {
        const unsigned int node = system.node(cell, i);
        for (unsigned int k = 0; k < system.dimension; ++k)
          nodal[i][k] = x[node + k];
        system.rotate(node, nodal[i].data(), true);
      }
    return nodal;
  }


  std::vector<double>
  Solution::outer_pressures(const unsigned int cell) const
  {
    std::vector<double> values;
    for (const unsigned int i : problem.system.pressures(cell))
      values.push_back(x[i]);
    return values;
  }


  std::vector<Point>
  Solution::displacements(const unsigned int cell) const
  {
    std::vector<Point> nodal = outer_displacements(cell);
    if (!centers.empty())
      nodal.push_back(centers[cell]);
    return nodal;
  }


  std::vector<FieldValues>
  Solution::fields(const unsigned int cell, const CellValues &values) const
  {
    const std::vector<Point>  nodal = displacements(cell);
    const std::vector<double> coefficients =
      pressures.size() == 0 ?
        outer_pressures(cell) :
        std::vector<double>(pressures[cell].begin(), pressures[cell].end());
    const std::vector<Point> u         = values.interpolate(nodal);
    const std::vector<Triad> gradients = values.differentiate(nodal);

    // The pressure unknown may carry only a part of lambda.
    const Material &material = problem.materials[cell];
    const double    unit     = problem.system.cells[cell].pressure_unit *
                        (material.is_incompressible() ?
                           1 :
                           material.ratio / material.carried_ratio());

    const std::optional<Expression> &free_strain =
      problem.model.materials.free_strain(
        problem.model.coarse_cell(problem.system.cells[cell].id),
        problem.system.cells[cell].id);
    const double rest_of_lambda =
      material.is_incompressible() ?
        0 :
        material.mu * (material.ratio - material.carried_ratio());

    std::vector<FieldValues> result(values.n_points());
    for (unsigned int q = 0; q < result.size(); ++q)
      {
        FieldValues &field = result[q];
        field.displacement = u[q];
        field.gradient     = gradients[q];
        for (unsigned int j = 0; j < coefficients.size(); ++j)
          field.pressure += unit * coefficients[j] * values.pressures(q, j);
        const double swelling =
          free_strain ? (*free_strain)(values.positions[q]) : 0;
        field.pressure +=
          rest_of_lambda * source_of_free_strain(material) * swelling;
        if (material.plane_stress)
          field.gradient[2][2] = field.pressure / (2 * material.mu);
        field.strain = symmetric_part(field.gradient);
        field.stress =
          weak_form(material, field.gradient, field.pressure).stress;
        field.pressure -= 2 * material.mu * swelling;
        field.modulus = material.mu;
        field.energy  = energy_density(
          material, plus_identity(field.strain, -swelling), field.pressure);
      }
    return result;
  }
} // namespace Lamella::internal
