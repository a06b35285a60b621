#pragma once

#include <lamella/coarse/block_interpolation.h>

namespace Lamella::internal
{
  /**
   * The next coarser level of a Forest, without its cells' matrices.
   *
   * Each coarse node has a fine one as its representative. A free fine node
   * takes its value from the largest parent that has it. A coarse node is free
   * if its representative is, and stands for a node of that parent too. Any
   * other takes the value of the fine function at its place. So hanging nodes,
   * slip and periodicity all pass down to the coarse level by one rule.
   */
  class ForestParents
  {
  public:
    /** Collective; it adds to the halo. */
    explicit ForestParents(CellSystem &fine);

    std::size_t
    size() const
    {
      return children.size();
    }

    const BlockInterpolation &
    interpolation(const std::size_t parent) const
    {
      return children[parent].size() == 1 ? of_one : of_all;
    }

    const CellSystem &fine;

    /** For each of this rank's parents, its cells, and their nodes without the
     * masters. */
    Lists<unsigned int> children, fine_nodes;

    /** For each, the global indices of its coarse nodes without the masters. */
    Lists<GlobalIndex> coarse_nodes;

    /** It has its unknowns and its Forest, and no cells yet. The pressures come
     * last. */
    std::unique_ptr<CellSystem> coarse;

    /** For each fine displacement that this rank owns, its value in terms of
     * the free coarse ones. */
    GlobalRows prolongation;

  private:
    /** For each fine node, the parent that gives its value if that is one of
     * this rank's, or else invalid_index. */
    std::vector<unsigned int>
    choose_parents() const;

    /** Make `coarse` and `coarse_nodes`. */
    void
    number_nodes(const std::vector<unsigned int> &parent_of_node);

    /** The free fine displacements in terms of all coarse ones. */
    GlobalRows
    interpolate(const std::vector<unsigned int> &parent_of_node) const;

    /** The coarse displacements that are not free, in terms of the fine ones.
     */
    GlobalRows
    evaluate() const;

    /** Fill in the ties of the coarse Forest. */
    void
    tie(const GlobalRows &interpolated);

    BlockInterpolation of_one, of_all;

    /** For each parent, those of its coarse nodes. */
    Lists<unsigned int> representatives;
  };
} // namespace Lamella::internal
