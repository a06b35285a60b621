#include <lamella/base/parallel.h>
#include <lamella/discretization/cell_equations.h>
#include <lamella/discretization/small_strain_cell.h>
#include <lamella/physics/weak_form.h>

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

    const Material                  &material = problem.materials[cell];
    const Cell                      &data     = problem.system.cells[cell];
    const std::optional<Expression> &free_strain =
      problem.model.materials.free_strain(problem.model.coarse_cell(data.id),
                                          data.id);
    const std::vector<double> projected =
      material.rest_of_lambda() != 0 ?
        projected_free_strain(problem, cell, values) :
        std::vector<double>();

    std::vector<FieldValues> result(values.n_points());
    for (unsigned int q = 0; q < result.size(); ++q)
      {
        result[q].displacement = u[q];
        result[q].gradient     = gradients[q];
        double p               = 0;
        for (unsigned int j = 0; j < coefficients.size(); ++j)
          p += data.pressure_unit * coefficients[j] * values.pressures(q, j);
        complete_fields(material,
                        p,
                        free_strain ? (*free_strain)(values.positions[q]) : 0,
                        projected.empty() ? 0 : projected[q],
                        result[q]);
      }
    return result;
  }
} // namespace Lamella::internal
