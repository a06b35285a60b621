#pragma once

#include <lamella/coarse/block_interpolation.h>

namespace Lamella::internal
{
  /**
   * This rank's cells of a Q2 level and their nodes, without their matrices.
   *
   * Each coarse node has a fine one as its representative. It belongs to that
   * one's rank, and takes over its place, axes and constraints.
   *
   * In a Lattice, all parents give a fine node the same value, so each knows
   * its rows of the prolongation P by itself. In a Forest, a free fine node
   * takes its value from the largest parent that has it. A coarse node is free
   * if its representative is, and stands for a node of that parent too. Any
   * other takes the value of the fine function at its place. So hanging nodes,
   * slip and periodicity all pass down to the coarse level by one rule.
   */
  class Parents
  {
  public:
    /** Collective; it adds to the halo. */
    Parents(CellSystem &fine, const Index3 &block, Q2Kind kind);

    std::size_t
    size() const
    {
      return children.size();
    }

    const BlockInterpolation &
    interpolation(const std::size_t p) const
    {
      return children[p].size() > 1 ? of_block : of_one;
    }

    const std::shared_ptr<const Element> &
    element(const std::size_t p) const
    {
      return fine.forest ? elements[p] : of_block.element;
    }

    /** Call `visit(row, column, value)` for the entries of P between the
     * displacements of parent @p p and those of its child @p c. */
    template <typename Visit>
    void
    for_entries(std::size_t p, unsigned int c, const Visit &visit) const;

    /** In a Forest, call `visit(column, value)` for those in the row of fine
     * unknown @p i. */
    template <typename Visit>
    void
    for_tied(std::size_t p, unsigned int i, const Visit &visit) const;

    const CellSystem        &fine;
    const BlockInterpolation of_block, of_one;

    /** For each parent: its cells, their nodes without the masters, and those
     * that stand for its own. */
    Lists<unsigned int> children, nodes, representatives;

    /** For each, the global indices of its own nodes, and then of its masters.
     */
    Lists<GlobalIndex> coarse_nodes;

    /** It has its unknowns and no cells yet. The pressures come last. */
    std::unique_ptr<CellSystem> coarse;

  private:
    void
    find_nodes();

    /** Make `coarse` and `coarse_nodes`. Returns the representatives that this
     * rank owns, in the order of the coarse nodes. */
    std::vector<unsigned int>
    number_nodes();

    /** Of the angle between component @p k of fine node @p a and @p l of @p b.
     */
    double
    cosine(const unsigned int a,
           const unsigned int k,
           const unsigned int b,
           const unsigned int l) const
    {
      double sum = 0;
      for (unsigned int m = 0; m < fine.dimension; ++m)
        sum += fine.direction(a, k, m) * fine.direction(b, l, m);
      return sum;
    }

    /** Call `visit(column, value)` for a parent's own functions in component
     * @p k of the fine node at a @p place in it, unless that is fixed. */
    template <typename Visit>
    void
    for_interpolated(std::size_t  p,
                     unsigned int place,
                     unsigned int k,
                     const Visit &visit) const;

    // The rest is for a Forest alone, and in forest_ties.cc.

    void
    choose_sources();

    /** Make the coarse Forest, and the rows of P. */
    void
    tie(const std::vector<unsigned int> &owned);

    /** The free fine displacements in terms of all coarse ones. */
    GlobalRows
    interpolate() const;

    /** The coarse displacements in terms of the fine ones at their places. */
    GlobalRows
    evaluate(const std::vector<unsigned int> &owned) const;

    void
    add_masters();
    void
    make_elements();

    /** For each fine node, the parent that gives its value, if that is one of
     * this rank's, and its place there. */
    struct Source
    {
      unsigned int parent = invalid_index, place = 0;
    };
    std::vector<Source> sources;

    /** The rows of P that this rank owns, and all that it has. */
    GlobalRows              owned_rows;
    std::optional<RowTable> rows;

    std::vector<std::shared_ptr<const Element>> elements;
  };


  template <typename Visit>
  void
  Parents::for_interpolated(const std::size_t  p,
                            const unsigned int place,
                            const unsigned int k,
                            const Visit       &visit) const
  {
    const DenseMatrix &values = interpolation(p).node_values;
    const unsigned int d = fine.dimension, node = nodes[p][place];
    if (fine.fixed[node + k] != 0)
      return;
    for (unsigned int j = 0; j < values.columns(); ++j)
      for (unsigned int l = 0; l < d && values(place, j) != 0; ++l)
        if (const double part = cosine(node, k, representatives[p][j], l);
            part != 0)
          visit(j * d + l, values(place, j) * part);
  }


  template <typename Visit>
  void
  Parents::for_tied(const std::size_t  p,
                    const unsigned int i,
                    const Visit       &visit) const
  {
    const unsigned int      d   = fine.dimension;
    const Span<GlobalIndex> own = coarse_nodes[p];
    for (const Term &term : (*rows)[fine.layout.global_index(i)])
      {
        const GlobalIndex *node =
          std::find_if(own.begin(), own.end(), [&](const GlobalIndex first) {
            return term.column - first < d;
          });
        LamellaAssert(node != own.end());
        visit((node - own.begin()) * d + (term.column - *node), term.value);
      }
  }


  template <typename Visit>
  void
  Parents::for_entries(const std::size_t  p,
                       const unsigned int c,
                       const Visit       &visit) const
  {
    const unsigned int d = fine.dimension, child = children[p][c];
    for (unsigned int i = 0; i < fine.element_of(child).n_nodes * d; ++i)
      {
        const auto in_row = [&](const unsigned int j, const double value) {
          visit(i, j, value);
        };
        if (fine.forest)
          for_tied(p, fine.unknowns[child][i], in_row);
        else
          for_interpolated(p, of_block.places[c][i / d], i % d, in_row);
      }
  }
} // namespace Lamella::internal
