#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /**
   * The owned entries of a vector, as a sum of two doubles each. The strain of
   * a stiff or slender part can lie below the last digit of its displacement.
   */
  struct SplitVector
  {
    /** Whether the second terms are kept. Ranks may own no entries. */
    bool is_extended = false;

    std::vector<double> high, low;

    void
    extend();

    void
    add(const double *values);
  };


  /** load - K x, at the fixed unknowns too. */
  struct Imbalance
  {
    enum class Rows
    {
      all,
      /** The others are undefined. */
      fixed
    };

    /**
     * Collective. A rounded cell matrix gives rigid motions a little energy,
     * which outweighs the bending of a slender body, or the soft part of a
     * stiff one. So each cell's rigid motion is taken out first. If @p x is
     * extended, the sums are too, and each cell's forces are made to balance.
     */
    Imbalance(const Problem             &problem,
              const std::vector<double> &load,
              const SplitVector         &x,
              Rows                       rows);

    std::vector<double> forces;

    /** If x is extended, what rounding the matrices changes in each force. */
    std::vector<double> rounding;
  };
} // namespace Lamella::internal
