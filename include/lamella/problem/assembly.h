#pragma once

#include <lamella/problem/problem.h>

namespace Lamella::internal
{
  /** Collective. The materials, and one matrix for each kind of cell. */
  void
  assemble_matrices(Problem &problem);

  /** Collective. Give the system a QuadratureForm, if it can have one and its
   * matrices mostly differ. */
  void
  offer_quadrature_form(Problem &problem);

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
