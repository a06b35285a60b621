#pragma once


// What Hooke's law has beyond weak_form(): terms that are projected onto the
// pressures of a cell.
#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /**
   * The matrix of (rest div u, div v), where the divergence is projected onto
   * the pressure functions. It has a row for each point in @p divergences, and
   * @p rests has the part of lambda there that the pressure does not carry.
   */
  DenseMatrix
  rest_of_lambda(const CellValues  &values,
                 const DenseMatrix &divergences,
                 Span<double>       rests);

  /** The free strain of a cell at some points, projected onto its pressure
   * functions. */
  std::vector<double>
  projected_free_strain(const Problem    &problem,
                        unsigned int      cell,
                        const CellValues &values);


} // namespace Lamella::internal
