#include <lamella/discretization/small_strain_cell.h>

namespace Lamella::internal
{
  namespace
  {
    /** Those of the pressure functions that are nearest to each column of
     * values at the quadrature points. */
    DenseMatrix
    pressure_coefficients(const CellValues &values, const DenseMatrix &columns)
    {
      DenseMatrix weighted = values.pressures;
      for (unsigned int j = 0; j < weighted.columns(); ++j)
        for (unsigned int q = 0; q < weighted.rows(); ++q)
          weighted(q, j) *= values.measure(q);
      DenseMatrix mass = transposed_product(weighted, values.pressures);
      invert(mass);
      return product(mass, transposed_product(weighted, columns));
    }
  } // namespace


  DenseMatrix
  rest_of_lambda(const CellValues  &values,
                 const DenseMatrix &divergences,
                 const Span<double> rests)
  {
    const DenseMatrix coefficients = pressure_coefficients(values, divergences);
    DenseMatrix       weighted     = values.pressures;
    for (unsigned int j = 0; j < weighted.columns(); ++j)
      for (unsigned int q = 0; q < weighted.rows(); ++q)
        weighted(q, j) *= rests[q] * values.measure(q);
    return transposed_product(
      coefficients,
      product(transposed_product(weighted, values.pressures), coefficients));
  }


  std::vector<double>
  projected_free_strain(const Problem     &problem,
                        const unsigned int cell,
                        const CellValues  &values)
  {
    const Model                     &model = problem.model;
    const std::optional<Expression> &strain =
      model.materials.free_strain(problem.law_number(cell));
    if (!strain)
      return std::vector<double>(values.n_points());

    const CellValues inside(model.cell_table, problem.nodes_of(cell));
    DenseMatrix      samples(inside.n_points(), 1);
    for (unsigned int q = 0; q < inside.n_points(); ++q)
      samples(q, 0) = (*strain)(inside.positions[q]);
    const DenseMatrix projected =
      product(values.pressures, pressure_coefficients(inside, samples));
    return {projected.column(0), projected.column(0) + projected.rows()};
  }


} // namespace Lamella::internal
