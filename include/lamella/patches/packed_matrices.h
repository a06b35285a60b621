#pragma once

#include <lamella/base/arena.h>
#include <lamella/patches/cell_operator.h>

namespace Lamella::internal
{
  /**
   * Cell matrices of one size as their lower triangles, back to back. That
   * takes a third of the memory of a tetrahedron's DenseMatrix.
   */
  class PackedMatrices : public CellOperator
  {
  public:
    PackedMatrices(std::size_t n_matrices, unsigned int n_rows);

    /** Give the entries of CellSystem::matrices[@p matrix]. */
    void
    set(unsigned int matrix, const DenseMatrix &K);

    void
    entries(const CellSystem &system,
            unsigned int      cell,
            DenseMatrix      &K) const override;

    Product
    product(const CellSystem &system, Span<unsigned int> cells) const override;

  private:
    unsigned int n_rows;
    std::size_t  stride;
    Arena        arena;
    double      *values;
  };
} // namespace Lamella::internal
