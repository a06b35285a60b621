#include <lamella/base/exceptions.h>
#include <lamella/linear_algebra/dense_matrix.h>
#include <lamella/linear_algebra/kernels.h>

#include <deal.II/lac/lapack_templates.h>

#include <cmath>

namespace Lamella::internal
{
  using dealii::types::blas_int;

  namespace
  {
    /** For such a matrix, BLAS spends more on its locks and copies than it
     * gains. */
    bool
    fits_first_cache(const DenseMatrix &A)
    {
      return A.stride() * A.columns() <= 3000;
    }

    DenseMatrix
    gemm(const char        *transpose,
         const unsigned int rows,
         const DenseMatrix &A,
         const DenseMatrix &B)
    {
      DenseMatrix C(rows, B.columns());
      const auto  m    = static_cast<blas_int>(rows),
                 n     = static_cast<blas_int>(B.columns()),
                 k     = static_cast<blas_int>(B.rows()),
                 lda   = static_cast<blas_int>(A.stride()),
                 ldb   = static_cast<blas_int>(B.stride()),
                 ldc   = static_cast<blas_int>(C.stride());
      const double one = 1, zero = 0;
      if (m > 0 && n > 0 && k > 0)
        dealii::gemm(transpose,
                     "N",
                     &m,
                     &n,
                     &k,
                     &one,
                     A.column(0),
                     &lda,
                     B.column(0),
                     &ldb,
                     &zero,
                     C.column(0),
                     &ldc);
      return C;
    }
  } // namespace


  DenseMatrix
  DenseMatrix::transposed() const
  {
    DenseMatrix result(n_columns, n_rows);
    for (unsigned int j = 0; j < n_columns; ++j)
      for (unsigned int i = 0; i < n_rows; ++i)
        result(j, i) = (*this)(i, j);
    return result;
  }


  void
  DenseMatrix::write(Message &message) const
  {
    message.put(n_rows);
    message.put(n_columns);
    message.put_array(entries);
  }


  DenseMatrix
  DenseMatrix::read(Message &message)
  {
    DenseMatrix result;
    result.n_rows     = message.get<unsigned int>();
    result.n_columns  = message.get<unsigned int>();
    const auto values = message.get_array<double>();
    result.entries.assign(values.begin(), values.end());
    return result;
  }


  DenseMatrix
  product(const DenseMatrix &A, const DenseMatrix &B)
  {
    if (!fits_first_cache(A))
      return gemm("N", A.rows(), A, B);
    DenseMatrix C(A.rows(), B.columns());
    for (unsigned int j = 0; j < B.columns(); ++j)
      kernels().multiply(
        A.column(0), A.rows(), A.columns(), B.column(j), C.column(j));
    return C;
  }


  DenseMatrix
  transposed_product(const DenseMatrix &A, const DenseMatrix &B)
  {
    return fits_first_cache(A) ? product(A.transposed(), B) :
                                 gemm("T", A.columns(), A, B);
  }


  std::vector<double>
  diagonalize(DenseMatrix &A)
  {
    const auto n                  = static_cast<blas_int>(A.rows()),
               lda                = static_cast<blas_int>(A.stride());
    const blas_int      work_size = 34 * n;
    blas_int            info      = 0;
    std::vector<double> values(n), work(work_size);
    if (n > 0)
      dealii::syev("V",
                   "U",
                   &n,
                   A.column(0),
                   &lda,
                   values.data(),
                   work.data(),
                   &work_size,
                   &info);
    if (info != 0)
      throw RunError("LAPACK could not solve a symmetric eigenvalue problem.");
    return values;
  }


  DenseMatrix
  whitening(DenseMatrix G, const double tolerance)
  {
    const unsigned int  n = G.rows();
    std::vector<double> scales(n);
    for (unsigned int i = 0; i < n; ++i)
      scales[i] = G(i, i) > 0 ? 1 / std::sqrt(G(i, i)) : 0;
    for (unsigned int j = 0; j < n; ++j)
      for (unsigned int i = 0; i < n; ++i)
        G(i, j) *= scales[i] * scales[j];

    const std::vector<double> values = diagonalize(G);
    const unsigned int        first =
      std::upper_bound(values.begin(), values.end(), tolerance) -
      values.begin();
    DenseMatrix W(n, n - first);
    for (unsigned int j = first; j < n; ++j)
      for (unsigned int i = 0; i < n; ++i)
        W(i, j - first) = scales[i] * G(i, j) / std::sqrt(values[j]);
    return W;
  }


  DenseMatrix
  kronecker(const std::vector<DenseMatrix> &factors)
  {
    DenseMatrix result(1, 1);
    result(0, 0) = 1;
    for (const DenseMatrix &F : factors)
      {
        DenseMatrix next(result.rows() * F.rows(),
                         result.columns() * F.columns());
        for (unsigned int b = 0; b < F.columns(); ++b)
          for (unsigned int j = 0; j < result.columns(); ++j)
            for (unsigned int a = 0; a < F.rows(); ++a)
              for (unsigned int i = 0; i < result.rows(); ++i)
                next(a * result.rows() + i, b * result.columns() + j) =
                  F(a, b) * result(i, j);
        result = std::move(next);
      }
    return result;
  }


  DenseMatrix
  side_by_side(const DenseMatrix &A, const DenseMatrix &B)
  {
    DenseMatrix result(A.rows(), A.columns() + B.columns());
    std::copy(B.column(0),
              B.column(B.columns()),
              std::copy(A.column(0), A.column(A.columns()), result.column(0)));
    return result;
  }


  void
  invert(DenseMatrix &A)
  {
    thread_local AlignedArray<double> work;
    kernels().invert(A.column(0), A.rows(), scratch(work, A.rows()));
  }


  DenseMatrix
  part_of(const DenseMatrix       &K,
          const Span<unsigned int> rows,
          const Span<unsigned int> columns)
  {
    DenseMatrix part(rows.size(), columns.size());
    for (unsigned int j = 0; j < columns.size(); ++j)
      {
        const double *from = K.column(columns[j]);
        std::transform(rows.begin(),
                       rows.end(),
                       part.column(j),
                       [=](const unsigned int i) { return from[i]; });
      }
    return part;
  }
} // namespace Lamella::internal
