#pragma once

#include <lamella/base/layout.h>

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/linear_operator.h>

namespace Lamella::internal
{
  /** The vector of the Krylov solvers. begin() points to the entries of a
   * Layout. */
  using Vector   = dealii::LinearAlgebra::distributed::Vector<double>;
  using Operator = dealii::LinearOperator<Vector>;

  /**
   * A function such as Schwarz::apply() as a LinearOperator, for SolverCG and
   * SolverGMRES. `apply(y, x)` may use the ghosts of both vectors as work
   * space.
   */
  Operator
  linear_operator(const Layout                                  &layout,
                  const std::function<void(double *, double *)> &apply);
} // namespace Lamella::internal
