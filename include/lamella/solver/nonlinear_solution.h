#pragma once

#include <lamella/discretization/solution.h>
#include <lamella/solver/equations.h>

namespace Lamella::internal
{
  /** The fields of an iterate. At finite strain the stress is Cauchy's, the
   * pressure its mean, and the strain logarithmic. */
  class NonlinearSolution : public Solution
  {
  public:
    /** Collective. */
    NonlinearSolution(const Equations &equations, const Iterate &iterate);

    std::vector<Point>
    displacements(unsigned int cell) const override;

    std::vector<FieldValues>
    fields(unsigned int cell, const CellValues &values) const override;

  private:
    const Equations          &equations;
    const std::vector<double> ghosted;
    const double              least_rate;
  };
} // namespace Lamella::internal
