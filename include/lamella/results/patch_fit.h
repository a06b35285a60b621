#pragma once

#include <lamella/results/cell_fit.h>
#include <lamella/results/material_nodes.h>

namespace Lamella::internal
{
  /**
   * The patch recovery of Zienkiewicz and Zhu (1992): a quadratic polynomial
   * for the cells of each material round each vertex, fitted to the samples at
   * their quadrature points.
   */
  class PatchFit
  {
  public:
    /** Collective. Give add() the integrals() of each owned cell, and
     * then solve(). */
    PatchFit(const Problem &problem,

             unsigned int n_numbers);

    /** What a cell adds to the patch of each vertex. Safe on threads. */
    std::vector<DenseMatrix>
    integrals(unsigned int cell, const CellSamples &samples) const;

    void
    add(unsigned int cell, const std::vector<DenseMatrix> &integrals);

    /** Collective. */
    void
    solve();

    /** For each node of a cell a column, with the mean of its vertices'
     * polynomials. */
    DenseMatrix
    at_nodes(unsigned int cell) const;

  private:
    void
    find_frames();

    /** Those of the patch round a cell's vertex (rows) at points (columns). */
    DenseMatrix
    monomials(const std::vector<Point> &nodes,
              unsigned int              cell,
              unsigned int              vertex,
              Span<Point>               points) const;

    const Problem      &problem;
    const MaterialNodes patches;
    const unsigned int  n_monomials, n_numbers;

    /** For each patch, coordinates in which it is round and of size one. */
    std::vector<Triad> frames;

    /** A column for each patch. For each monomial, it holds the integrals with
     * the numbers and with the monomials; after solve(), the numbers'
     * coefficients. */
    DenseMatrix coefficients;
  };
} // namespace Lamella::internal
