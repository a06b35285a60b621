#include <lamella/linear_algebra/kernels.h>
#include <lamella/patches/cell_system.h>
#include <lamella/patches/packed_matrices.h>

namespace Lamella::internal
{
  PackedMatrices::PackedMatrices(const std::size_t  n_matrices,
                                 const unsigned int n_rows)
    : n_rows(n_rows)
    , stride(padded(std::size_t(n_rows) * (n_rows + 1) / 2 + 8))
    , values(arena.allocate<double>(n_matrices * stride))
  {}


  void
  PackedMatrices::set(const unsigned int matrix, const DenseMatrix &K)
  {
    LamellaAssert(K.rows() == n_rows);
    double *row = values + matrix * stride;
    for (unsigned int i = 0; i < n_rows; ++i)
      row = std::copy_n(K.column(i), i + 1, row);
    std::fill(row, values + (matrix + 1) * stride, 0.);
  }


  void
  PackedMatrices::entries(const CellSystem  &system,
                          const unsigned int cell,
                          DenseMatrix       &K) const
  {
    if (K.rows() != n_rows)
      K.reinit(n_rows, n_rows);
    const double *row = values + system.cells[cell].matrix * stride;
    prefetch_range(row, stride);
    double *const     first = K.column(0);
    const std::size_t step  = K.stride();
    for (std::size_t i = 0; i < n_rows; row += ++i)
      for (std::size_t j = 0; j <= i; ++j)
        first[i * step + j] = first[j * step + i] = row[j];
  }


  CellOperator::Product
  PackedMatrices::product(const CellSystem        &system,
                          const Span<unsigned int> cells) const
  {
    return [this, &system, list = std::vector(cells.begin(), cells.end())](
             double *target, const double *source, const double factor) {
      thread_local AlignedArray<double> space;
      double *const x = scratch(space, 2 * padded(n_rows)), *const y =
                                                              x +
                                                              padded(n_rows);
      std::fill(x + n_rows, y, 0.);
      for (const unsigned int c : list)
        {
          const unsigned int *unknowns = system.unknowns[c].begin();
          for (unsigned int i = 0; i < n_rows; ++i)
            x[i] = source[unknowns[i]];
          kernels().multiply_triangle(
            values + system.cells[c].matrix * stride, n_rows, x, y);
          const double scale = factor * system.cells[c].scale;
          for (unsigned int i = 0; i < n_rows; ++i)
            target[unknowns[i]] += scale * y[i];
        }
    };
  }
} // namespace Lamella::internal
