#pragma once

#include <lamella/discretization/problem.h>
#include <lamella/physics/field_values.h>

namespace Lamella::internal
{
  /** The finite element function of a vector of all Unknowns. */
  class Solution
  {
  public:
    /** Collective. See PointState::least_rate. */
    Solution(const Problem      &problem,
             std::vector<double> values,
             double              least_rate = 0);

    /** The Cartesian displacements of an owned cell's nodes, and of a simplex's
     * centre. */
    std::vector<Point>
    displacements(unsigned int cell) const;

    /** The fields of an owned cell at the points of @p values. */
    std::vector<FieldValues>
    fields(unsigned int cell, const CellValues &values) const;

    const Problem &problem;

    /** With ghosts. */
    const std::vector<double> x;

  private:
    const double least_rate;
  };
} // namespace Lamella::internal
