#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /**
   * Collective. The materials, and the operator on each cell. Equal cells share
   * a matrix. If most differ, hypercubes are left to a QuadratureForm, and the
   * matrices of simplices are packed.
   *
   * If all cells equal those of an @p earlier problem on the same mesh, it
   * takes their matrices and returns true.
   */
  bool
  assemble_matrices(Problem &problem, const Problem *earlier = nullptr);

  /** Write a cell's matrix in the axes of its rotated nodes. */
  void
  rotate_to_node_axes(const Problem &problem,
                      unsigned int   cell,
                      DenseMatrix   &K);

  /** Which equations a load is for. */
  enum class LoadUse
  {
    linear,
    /** These eliminate inner unknowns and apply the Free strain themselves, and
       at finite strain any Moment. */
    nonlinear
  };

  /** Collective. Problem::load. */
  void
  assemble_load(Problem &problem, LoadUse use = LoadUse::linear);
} // namespace Lamella::internal
