#pragma once

#include <lamella/results/recovery.h>

namespace Lamella::internal
{
  /** Points at which the solution is wanted. */
  class Probes
  {
  public:
    /** Collective. */
    Probes(const Problem &problem, std::vector<Point> points);

    /** Collective. A point on a face gets the mean over the cells that have it.
     * One outside the body gets nothing. */
    std::vector<std::optional<FieldValues>>
    evaluate(const Recovery &recovery) const;

    const std::vector<Point> points;
    std::vector<bool>        is_inside;

  private:
    struct Hit
    {
      unsigned int point, cell;
      Point        reference;

      /** How far outside the reference cell it is. */
      double excess;
    };

    /** In the order of their cells. */
    std::vector<Hit> hits;
  };

  /** Collective. Those of the entry "Points". A point outside the body is an
   * InputError. */
  Probes
  probes_at(const Problem &problem, const Setting &list);

  /** The points of each of the entry "Lines". */
  std::vector<std::vector<Point>>
  parse_lines(const Setting &list, const Symbols &symbols);

  /** Collective. A line that misses the body is an InputError. */
  std::vector<Probes>
  probes_along(const Problem &problem, const Setting &list);
} // namespace Lamella::internal
