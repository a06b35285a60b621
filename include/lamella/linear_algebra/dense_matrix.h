#pragma once

#include <lamella/base/communication.h>

#include <algorithm>
#include <cstddef>
#include <new>
#include <vector>

namespace Lamella::internal
{
  /** An allocator of memory that starts on a cache line. */
  template <typename T>
  struct CacheLineAllocator
  {
    using value_type = T;

    CacheLineAllocator() = default;

    template <typename U>
    explicit CacheLineAllocator(const CacheLineAllocator<U> & /*other*/)
    {}

    T *
    allocate(const std::size_t n)
    {
      return static_cast<T *>(
        ::operator new(n * sizeof(T), std::align_val_t(64)));
    }

    void
    deallocate(T *memory, std::size_t /*n*/)
    {
      ::operator delete(memory, std::align_val_t(64));
    }

    bool
    operator==(const CacheLineAllocator & /*other*/) const
    {
      return true;
    }
    bool
    operator!=(const CacheLineAllocator & /*other*/) const
    {
      return false;
    }
  };

  template <typename T>
  using AlignedArray = std::vector<T, CacheLineAllocator<T>>;

  /** Round up to a multiple of eight, the widest SIMD register in doubles. */
  constexpr std::size_t
  padded(const std::size_t n)
  {
    return (n + 7) / 8 * 8;
  }

  /** Ask the memory for @p n items that will be read soon. */
  template <typename T>
  void
  prefetch_range(const T *first, const std::size_t n)
  {
    for (std::size_t offset = 0; offset < n * sizeof(T); offset += 64)
      __builtin_prefetch(reinterpret_cast<const char *>(first) + offset, 0, 2);
  }

  /** Work space of at least @p n numbers, with undefined contents. */
  inline double *
  scratch(AlignedArray<double> &space, const std::size_t n)
  {
    if (space.size() < n)
      space.resize(n);
    return space.data();
  }


  /**
   * A column-major matrix whose columns are padded with zeros, so that the
   * kernels need no remainder loops.
   */
  class DenseMatrix
  {
  public:
    DenseMatrix() = default;

    DenseMatrix(const unsigned int rows, const unsigned int columns)
    {
      reinit(rows, columns);
    }

    /** Resize, and set all entries to zero. */
    void
    reinit(const unsigned int rows, const unsigned int columns)
    {
      n_rows    = rows;
      n_columns = columns;
      entries.assign(padded(rows) * columns, 0.);
    }

    unsigned int
    rows() const
    {
      return n_rows;
    }
    unsigned int
    columns() const
    {
      return n_columns;
    }
    std::size_t
    stride() const
    {
      return padded(n_rows);
    }

    double *
    column(const unsigned int j)
    {
      return entries.data() + j * stride();
    }
    const double *
    column(const unsigned int j) const
    {
      return entries.data() + j * stride();
    }

    double &
    operator()(const unsigned int i, const unsigned int j)
    {
      return column(j)[i];
    }
    double
    operator()(const unsigned int i, const unsigned int j) const
    {
      return column(j)[i];
    }

    DenseMatrix
    transposed() const;

    void
    write(Message &message) const;
    static DenseMatrix
    read(Message &message);

  private:
    unsigned int         n_rows    = 0;
    unsigned int         n_columns = 0;
    AlignedArray<double> entries;
  };

  /** A B. */
  DenseMatrix
  product(const DenseMatrix &A, const DenseMatrix &B);

  /** A^T B. */
  DenseMatrix
  transposed_product(const DenseMatrix &A, const DenseMatrix &B);

  /**
   * The eigenvalues of a symmetric matrix in ascending order, by LAPACK. The
   * matrix is replaced by its eigenvectors.
   */
  std::vector<double>
  diagonalize(DenseMatrix &A);

  /**
   * A matrix W with W^T G W = I for a semidefinite Gram matrix G. Directions in
   * which G, scaled to a unit diagonal, is below @p tolerance are left out.
   */
  DenseMatrix
  whitening(DenseMatrix G, double tolerance);

  /** The Kronecker product in which the first factor's indices run fastest. */
  DenseMatrix
  kronecker(const std::vector<DenseMatrix> &factors);

  /** The columns of A and then those of B. */
  DenseMatrix
  side_by_side(const DenseMatrix &A, const DenseMatrix &B);

  /**
   * Invert a symmetric matrix without pivoting. That is stable if it is
   * positive definite, or a saddle point matrix with its positive block first.
   *
   * An unknown whose pivot cancels to rounding error depends on the earlier
   * ones; its row and column of the result are zero.
   */
  void
  invert(DenseMatrix &A);

  /** The entries in some rows and columns. */
  DenseMatrix
  part_of(const DenseMatrix &K,
          Span<unsigned int> rows,
          Span<unsigned int> columns);
} // namespace Lamella::internal
