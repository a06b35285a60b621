#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /**
   * How the Cartesian displacements of an owned cell's nodes follow from the
   * unknowns: u = T x. A node that slips has axes of its own, and one that
   * hangs follows its masters. Vectors have their ghosts.
   */
  class CellConstraints
  {
  public:
    CellConstraints(const Problem &problem, unsigned int cell);

    /** T x. */
    std::vector<Point>
    displacements(const double *x) const;

    /** y += T^T forces. */
    void
    add_forces(Span<Point> forces, double *y) const;

    /** K = T^T K T, for a matrix of the nodes and then the pressures. */
    void
    transform(DenseMatrix &K) const;

    /** Add all that T depends on. */
    void
    describe(Fingerprint &fingerprint) const;

    bool
    is_hanging(const unsigned int i) const
    {
      return ties != nullptr && ties->roles[i].is_hanging;
    }

    /** Call `visit(node, weight)` for the masters of node @p i, or for itself
     * if it has none. */
    template <typename Visit>
    void
    for_masters(const unsigned int i, const Visit &visit) const
    {
      if (!is_hanging(i))
        return visit(problem.system.node(cell, i), 1.);
      for (unsigned int j = 0; j < n_nodes; ++j)
        if (ties->weights(i, j) != 0)
          visit(problem.system.node(cell, j), ties->weights(i, j));
    }

  private:
    const Problem     &problem;
    const unsigned int cell;

    /** With the masters. */
    const unsigned int n_nodes;

    const Ties *ties = nullptr;
  };


  /** Forest::ties, for the unknowns that are fixed now. */
  GlobalRows
  tie_unknowns(const Problem &problem);
} // namespace Lamella::internal
