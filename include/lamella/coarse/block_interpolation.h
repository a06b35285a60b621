#pragma once

#include <lamella/coarse/q2_space.h>

namespace Lamella::internal
{
  /**
   * How the Q2 functions of a parent are written in the unknowns of its block
   * of children, which are given in lattice order. Children of degree one have
   * a parent of that degree.
   */
  class BlockInterpolation
  {
  public:
    BlockInterpolation(const CellSystem &fine,
                       const Index3     &block,
                       Q2Kind            kind);

    /** The fine nodes of a parent, counted x first. */
    void
    fine_nodes(Span<unsigned int> children, unsigned int *nodes) const;

    /** The fine node that stands for a coarse one: at its place, or next to it.
     */
    unsigned int
    representative(Span<unsigned int> nodes, unsigned int coarse_node) const;

    /** The place of a coarse node, or nearly: the middle of the fine nodes next
     * to it. */
    Point
    place_of(Span<unsigned int> nodes, unsigned int coarse_node) const;

    std::shared_ptr<const Element> element;

    /** The coarse functions (columns) at the fine nodes of a parent (rows). */
    DenseMatrix node_values;

    /** The coarse pressures (columns) in those of the children, one after
     * another. */
    DenseMatrix pressure_values;

    /** That of the children, without masters. */
    const Element &child_element;

    /** That of the fine nodes of a parent. */
    Index3 extent = {1, 1, 1};

    /** For each child, the places of its nodes among the parent's. */
    Lists<unsigned int> places;

  private:
    const CellSystem &fine;

    /** For each coarse node, the places of the fine nodes that may stand for
     * it. */
    Lists<unsigned int> candidates;
  };
} // namespace Lamella::internal
