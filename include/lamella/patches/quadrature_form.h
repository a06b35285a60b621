#pragma once

#include <lamella/base/dense_matrix.h>

namespace Lamella::internal
{
  /**
   * The cell matrices of a level as sums over quadrature points:
   * 2 D(u) : D(v) - p div v - q div u - c p q. Where the matrices all differ,
   * this has a twentieth of their size, and is that much quicker to apply.
   */
  struct QuadratureForm
  {
    /** The nodes' functions (columns), by each reference coordinate in turn at
     * all points (rows). */
    DenseMatrix derivatives;

    /**
     * For an owned cell of size one: c, and then for each point its weight, the
     * gradients of the reference coordinates, and the linear pressure
     * functions. Called on threads.
     */
    std::function<void(unsigned int, std::vector<double> &)> coefficients;
  };
} // namespace Lamella::internal
