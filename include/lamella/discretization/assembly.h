#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /**
   * Collective. The materials, and the operator of the linear law on each cell.
   * Equal cells share a matrix. If most differ, hypercubes are left to a
   * QuadratureForm, straight Taylor-Hood cells to StraightSimplices, and the
   * matrices of other simplices are packed.
   */
  void
  assemble_matrices(Problem &problem);

  /** Turn the symmetric matrix of a cell's integrals into the entries of its
   * CellMatrix. The result is in the units of the CellSystem too. */
  Elimination
  condense(const Problem &problem, unsigned int cell, DenseMatrix &K);
} // namespace Lamella::internal
