#pragma once

#include <lamella/coarse/subdomain_space.h>

namespace Lamella::internal
{
  /**
   * A model A of a subdomain's displacement block, on its multilinear
   * functions. These capture the modes of low energy, with an eighth of the
   * unknowns of Q2 in 3D. It is made from the cells' shapes and moduli, so it
   * is also there if their matrices are only shares of an assembled one.
   */
  class VertexProblem
  {
  public:
    explicit VertexProblem(const Subdomain &subdomain);

    /** For the constant pressure q of each part, the solution of A s = B^T q.
     */
    DenseMatrix
    pressure_responses(const std::vector<unsigned int> &parts) const;

    /**
     * D v for the eigenvectors of A_N v = t M v with t below @p threshold. A_N
     * is the Neumann matrix, D the partition of unity, and
     * M = D (A_N + diagonal_weight diag A_N) D.
     *
     * The term with A_N is that of GenEO. The diagonal term adds the modes
     * inside the subdomain that patches smaller than it would not correct.
     */
    DenseMatrix
    low_energy_modes(double threshold, double diagonal_weight) const;

  private:
    /** Columns over the vertex unknowns as columns over the interior
     * displacements. */
    DenseMatrix
    interpolate(const DenseMatrix &vertex_values) const;

    const Subdomain &subdomain;

    /** For each cell, its vertex unknowns and their matrix. */
    Lists<unsigned int>      indices;
    std::vector<DenseMatrix> matrices;

    /** For each vertex unknown. */
    std::vector<double> diagonal, weights;
  };
} // namespace Lamella::internal
