#pragma once

#include <vector>

namespace Lamella::internal
{
  /** One step of Newton's method. */
  struct NewtonStep
  {
    /** After the step: relative to the loads and reactions, and to the largest
     * displacement. */
    double residual = 0, correction = 0;

    /** The factor that the line search gave it. */
    double length = 1;

    unsigned int iterations = 0;
    bool         is_picard = false, has_set_up = false;
  };

  /** A load step that has converged. */
  struct LoadStep
  {
    /** Those of all its linear solves. */
    unsigned int
    iterations() const
    {
      unsigned int sum = 0;
      for (const NewtonStep &step : newton)
        sum += step.iterations;
      return sum;
    }

    double                  t = 0;
    std::vector<NewtonStep> newton;
  };
} // namespace Lamella::internal
