#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /** Collective. Problem::load and Problem::linear_load, for the model's
   * present loads. A nonlinear problem gets the second only if it @p
   * needs_both. */
  void
  assemble_load(Problem &problem, bool needs_both);

  /** Collective. The vector of all Unknowns for a solution @p x of the
   * CellSystem under a load, of which this is the @p inner part. */
  std::vector<double>
  with_inner_unknowns(const Problem             &problem,
                      std::vector<double>        x,
                      const std::vector<double> &inner);

  /** Multiply the pressures of a vector by their units, or with a @p
   * power of -1 divide them. */
  void
  apply_pressure_units(const CellSystem &system, double *values, int power = 1);
} // namespace Lamella::internal
