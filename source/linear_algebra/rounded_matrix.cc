#include <lamella/linear_algebra/rounded_matrix.h>

namespace Lamella::internal
{
  RoundedMatrix::RoundedMatrix(const DenseMatrix &matrix,
                               const Precision    precision)
    : n_columns(matrix.columns())
    , precision(precision)
    , entries(matrix.stride() * n_columns * bytes_of(precision))
  {
    kernels(precision).store(
      matrix.column(0), matrix.stride() * n_columns, entries.data());
  }


  void
  RoundedMatrix::add_product(const Span<unsigned int> rows,
                             const Span<unsigned int> columns,
                             const double            *source,
                             double                  *target) const
  {
    thread_local AlignedArray<double> space;
    double *const        y = scratch(space, padded(rows.size()) + n_columns),
                  *const x = y + padded(rows.size());
    for (unsigned int j = 0; j < n_columns; ++j)
      x[j] = source[columns[j]];
    kernels(precision).multiply(entries.data(), rows.size(), n_columns, x, y);
    for (std::size_t i = 0; i < rows.size(); ++i)
      target[rows[i]] += y[i];
  }


  void
  RoundedMatrix::multiply_transposed(const Span<unsigned int> rows,
                                     const double            *source,
                                     std::vector<double>     &y) const
  {
    thread_local AlignedArray<double> space;
    double *const                     x = scratch(space, padded(rows.size()));
    for (std::size_t i = 0; i < padded(rows.size()); ++i)
      x[i] = i < rows.size() ? source[rows[i]] : 0;
    y.resize(n_columns);
    kernels(precision).multiply_transposed(
      entries.data(), rows.size(), n_columns, x, y.data());
  }
} // namespace Lamella::internal
