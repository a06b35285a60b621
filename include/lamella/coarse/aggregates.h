#pragma once

#include <lamella/patches/part_graph.h>

namespace Lamella::internal
{
  /**
   * A level cut into small connected parts of like material. Each vertex
   * belongs to the part that is stiffest there. The sum of a part's vertex
   * functions is a partition of unity, which changes only in soft cells where
   * materials meet.
   *
   * A rank knows the parts whose cells it has gathered, and after them those
   * that have a vertex of these cells.
   */
  struct Aggregates
  {
    /** Collective; it adds to the halo. Parts have at most about @p size cells.
     */
    Aggregates(CellSystem &system, unsigned int size);

    /** The cells of the parts that this rank has gathered. */
    Lists<unsigned int> cells;

    std::vector<Part> parts;

    /** For the slot of each vertex of those cells, its part. */
    std::vector<unsigned int> part_of_vertex;
  };

  /** The connected pieces of like material of some @p groups of cells. */
  Lists<unsigned int>
  cut_into_parts(const CellSystem &system, const Lists<unsigned int> &groups);

  /** All but the number of the part that some cells make. */
  Part
  measure_part(const CellSystem &system, Span<unsigned int> cells);

  /** Collective. */
  bool
  has_pressure(const CellSystem &system);

  /** The place of a node's periodic image that is nearest to a point. */
  inline Point
  position_of(const Topology &level, const unsigned int node, const Point &near)
  {
    const std::array<double, 3> x = level.position_near(node, near.data());
    return {x[0], x[1], x[2]};
  }
} // namespace Lamella::internal
