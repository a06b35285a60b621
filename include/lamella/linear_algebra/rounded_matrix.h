#pragma once

#include <lamella/linear_algebra/dense_matrix.h>
#include <lamella/linear_algebra/kernels.h>

namespace Lamella::internal
{
  /** A DenseMatrix that is stored in any Precision, and applied to entries of
   * long vectors. */
  class RoundedMatrix
  {
  public:
    RoundedMatrix() = default;
    RoundedMatrix(const DenseMatrix &matrix, Precision precision);

    /** target[rows] += M source[columns]. */
    void
    add_product(Span<unsigned int> rows,
                Span<unsigned int> columns,
                const double      *source,
                double            *target) const;

    /** y = M^T source[rows]. */
    void
    multiply_transposed(Span<unsigned int>   rows,
                        const double        *source,
                        std::vector<double> &y) const;

  private:
    unsigned int       n_columns = 0;
    Precision          precision = Precision::full;
    AlignedArray<char> entries;
  };
} // namespace Lamella::internal
