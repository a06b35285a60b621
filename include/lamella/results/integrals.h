#pragma once

#include <lamella/discretization/solution.h>

namespace Lamella::internal
{
  /** The section "Exact solution". */
  struct ExactSolution
  {
    ExactSolution(const ProblemParameters &parameters, const Symbols &symbols);

    /** Collective. Throw an InputError if it has no value where error_norms()
     * needs one. */
    void
    check(const Problem &problem) const;

    VectorExpression          displacement;
    std::optional<Expression> pressure;
  };

  /** Collective. The root of the mean of |u|^2 over the body. */
  double
  rms_displacement(const Solution &solution);

  /**
   * Collective. Those of displacement_l2, displacement_h1 and pressure_l2 that
   * the exact solution allows. With @p free_constant, pressures are compared up
   * to a constant.
   */
  std::map<std::string, double>
  error_norms(const Solution      &solution,
              const ExactSolution &exact,
              bool                 free_constant);
} // namespace Lamella::internal
