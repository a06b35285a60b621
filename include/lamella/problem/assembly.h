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

  /** The nodes of a cell, moved to the origin and scaled to size one. */
  std::vector<Point>
  normalized_nodes(const Problem &problem, unsigned int cell);

  /** Collective. Problem::load. */
  void
  assemble_load(Problem &problem);

  /** The blocks of a cell that have the pressure. */
  struct PressureBlocks
  {
    explicit PressureBlocks(const CellValues &values);
    PressureBlocks(const CellValues  &values,
                   const DenseMatrix &weighted_gradients);

    /** The map from displacements to the L2 projection of minus their
     * divergence. */
    DenseMatrix
    projection() const;

    /** -(div v, q), with the displacements as rows. */
    DenseMatrix divergence;

    /** (p, q). */
    DenseMatrix mass;
  };
} // namespace Lamella::internal
