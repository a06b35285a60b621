#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /** The directions in which a node is held, orthonormal, and its displacement
   * along them. */
  struct Support
  {
    /** A direction that is closer to those held already repeats them, up to the
     * digits of a mesh file. */
    static constexpr double least_angle = 1e-3;

    /** One axis of space is always further than this from two directions. */
    static constexpr double clear_angle = 0.1;

    /** direction . u = value */
    struct Equation
    {
      Point  direction;
      double value;
    };

    /** What an equation asks of the directions that are still free. */
    Equation
    rest_of(Equation equation) const;

    /** Ask for direction . u = value, unless the earlier directions are within
     * @p tolerance of settling that. Returns whether they are not. */
    bool
    add(const Point &direction, double value, double tolerance);

    /** Likewise for several equations of equal rank, by least squares. */
    void
    approach(std::vector<Equation> equations, double tolerance);

    /** Hold all that is still free, as near to @p u as can be. */
    void
    complete(const Point &u, unsigned int dimension);

    Point
    displacement() const
    {
      return directions[0] * values[0] + directions[1] * values[1] +
             directions[2] * values[2];
    }

    unsigned int n = 0;
    Triad        directions;
    Point        values;

    /** The angle to which the directions are known; more on round walls. */
    double uncertainty = least_angle;
  };

  /** By the first unknowns of the owned nodes. */
  using NodeSupports = std::map<unsigned int, Support>;


  /** The supports, while one section holds its nodes together. */
  struct Settlement
  {
    const Problem     &problem;
    NodeSupports       supports;
    std::vector<Plate> plates = {};

    /** The section, and the nodes of it that this rank owns, in order. */
    unsigned int              section = 0;
    std::vector<unsigned int> nodes   = {};
  };
} // namespace Lamella::internal
