#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /** The parts of the coarse mesh whose cells are joined by faces, also
   * periodic ones. All ranks number them alike. */
  class Bodies
  {
  public:
    /** Collective. With @p walls_divide, faces whose displacement is given do
     * not join. */
    Bodies(const Problem &problem, bool walls_divide);

    unsigned int
    size() const
    {
      return places.size();
    }

    /** That of a cell of this rank's coarse mesh. */
    unsigned int
    of_coarse(const unsigned int cell) const
    {
      return labels[cell];
    }

    /** That of an owned cell. */
    unsigned int
    of(const unsigned int cell) const
    {
      return labels[problem->model.coarse_cell(problem->cells[cell].id)];
    }

    /** Collective. For each, whether it shares a vertex with another. */
    std::vector<bool>
    hinged() const;

    /** A vertex of each. */
    std::vector<Point> places;

  private:
    const Problem            *problem;
    std::vector<unsigned int> labels;
  };
} // namespace Lamella::internal
