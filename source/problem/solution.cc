#include <lamella/problem/assembly.h>
#include <lamella/problem/solution.h>

namespace Lamella::internal
{
  double
  FieldValues::von_mises_stress() const
  {
    const double mean = (stress[0][0] + stress[1][1] + stress[2][2]) / 3;
    double       sum  = 0;
    for (unsigned int i = 0; i < 3; ++i)
      {
        const Point deviator = stress[i] - unit_vector(i) * mean;
        sum += dot(deviator, deviator);
      }
    return std::sqrt(1.5 * sum);
  }


  Solution::Solution(const Problem &problem, std::vector<double> owned_values)
    : problem(problem)
    , x(problem.with_ghosts(std::move(owned_values)))
  {}


  std::vector<Point>
  Solution::displacements(const unsigned int cell) const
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
  Solution::pressure_coefficients(const unsigned int cell,
                                  const Span<Point>  nodal) const
  {
    const Material     &material = problem.materials[cell];
    std::vector<double> coefficients(problem.model.fe.n_pressures());
    if (problem.formulation == Formulation::saddle_point)
      {
        const double unit = problem.system.cells[cell].pressure_unit *
                            (material.is_incompressible() ?
                               1 :
                               material.ratio / material.carried_ratio());
        for (unsigned int j = 0; j < coefficients.size(); ++j)
          coefficients[j] = unit * x[problem.system.pressures(cell)[j]];
        return coefficients;
      }

    // p = -lambda div u, projected onto the pressure space.
    const unsigned int d = problem.system.dimension;
    const DenseMatrix  P = PressureBlocks(CellValues(problem.model.cell_table,
                                                    problem.nodes_of(cell)))
                            .projection();
    for (unsigned int i = 0; i < P.columns(); ++i)
      for (unsigned int j = 0; j < P.rows(); ++j)
        coefficients[j] += material.mu * material.ratio * P(j, i) *
                           (nodal[i / d] - nodal[0])[i % d];
    return coefficients;
  }


  std::vector<FieldValues>
  Solution::fields(const unsigned int cell, const CellValues &values) const
  {
    const std::vector<Point>  nodal        = displacements(cell);
    const std::vector<double> coefficients = pressure_coefficients(cell, nodal);
    const std::vector<Point>  u            = values.interpolate(nodal);
    const std::vector<Triad>  gradients    = values.differentiate(nodal);

    std::vector<FieldValues> result(values.n_points());
    for (unsigned int q = 0; q < result.size(); ++q)
      {
        FieldValues &field = result[q];
        field.displacement = u[q];
        field.gradient     = gradients[q];
        for (unsigned int j = 0; j < coefficients.size(); ++j)
          field.pressure += coefficients[j] * values.pressures(q, j);
        for (unsigned int i = 0; i < 3; ++i)
          {
            for (unsigned int j = 0; j < 3; ++j)
              field.strain[i][j] =
                (gradients[q][i][j] + gradients[q][j][i]) / 2;
            field.stress[i] =
              field.strain[i] * (2 * problem.materials[cell].mu) -
              unit_vector(i) * field.pressure;
          }
      }
    return result;
  }
} // namespace Lamella::internal
