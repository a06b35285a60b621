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


  class Schwarz;

  /**
   * A preconditioner and the parts of its finest level, from which other
   * variants can be composed. A part that it lacks is zero. The preconditioner
   * must outlive them.
   */
  struct SchwarzOperators
  {
    explicit SchwarzOperators(const Schwarz &schwarz);

    Operator matrix, identity;

    /** The whole preconditioner, in the Variant that it was set up with. */
    Operator variant;

    /** Q = P K_0^-1 P^T, with all lower levels for K_0^-1. */
    Operator coarse_solve;

    /** S, the sum of the local solves. */
    Operator local_sum;

    /** The multiplicative sweeps from zero. Each is the other's transpose. */
    Operator forward_sweep, backward_sweep;
  };
} // namespace Lamella::internal
