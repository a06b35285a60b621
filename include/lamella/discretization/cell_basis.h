#pragma once

#include <lamella/discretization/unknowns.h>
#include <lamella/physics/tensors.h>

namespace Lamella::internal
{


  /** The functions of one cell at some points. */
  struct CellBasis
  {
    CellBasis(const Unknowns   &unknowns,
              unsigned int      cell,
              const CellValues &values);


    /** Multiply the gradients at a point by a matrix. */
    void
    push_forward(unsigned int q, const Triad &matrix);

    const Unknowns &unknowns;

    /** Of each function (row): derivative k at point q, in column q *
     * n_derivatives + k. */
    DenseMatrix derivatives;

    /** As in CellValues, less Unknowns::shifts. */
    DenseMatrix pressures;
  };
} // namespace Lamella::internal
