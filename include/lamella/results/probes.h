#pragma once

#include <lamella/problem/solution.h>

namespace Lamella::internal
{
  /** Points at which the solution is wanted. */
  class Probes
  {
  public:
    /** Collective. A point outside the body is an InputError. */
    Probes(const Problem &problem, const Setting &list);

    /** Collective. A point on a face gets the mean over the cells that have it.
     */
    std::vector<FieldValues>
    evaluate(const Solution &solution) const;

    std::vector<Point> points;

  private:
    struct Hit
    {
      unsigned int point, cell;
      Point        reference;

      /** How far outside the reference cell it is. */
      double excess;
    };

    std::vector<Hit> hits;
  };
} // namespace Lamella::internal
