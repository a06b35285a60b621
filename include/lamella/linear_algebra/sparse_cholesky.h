#pragma once

#include <lamella/linear_algebra/ordered_matrix.h>

#include <memory>

namespace Lamella::internal
{
  /** The lower triangle of a symmetric matrix. Repeated entries add up. */
  struct SymmetricEntries
  {
    explicit SymmetricEntries(const unsigned int size)
      : size(size)
    {}

    /** Add a symmetric block. Indices that are invalid_index are left out. */
    void
    add(const DenseMatrix &block, double scale, Span<unsigned int> indices);

    void
    add(const unsigned int row, const unsigned int column, const double value)
    {
      rows.push_back(row);
      columns.push_back(column);
      values.push_back(value);
    }

    unsigned int              size;
    std::vector<unsigned int> rows;
    std::vector<unsigned int> columns;
    std::vector<double>       values;
  };


  /** Those of a Cholesky factor. */
  struct FactorSize
  {
    double entries = 0, operations = 0;
  };

  /** From the pattern alone, in a quick order that is not the best. */
  FactorSize
  estimate_factor(SymmetricEntries entries);


  /** The unknowns in AMD's order, or in METIS's if that pays. Each may stand
   * for @p width of the matrix that is to be factorized. */
  std::vector<unsigned int>
  fill_reducing_order(SymmetricEntries entries, double width);

  class CompactFactor;

  enum class FactorStorage
  {
    /** CHOLMOD's own, which solves with level-3 BLAS. */
    for_many_columns,

    /** For one column at a time. Its solves call no BLAS, whose many small
     * calls would make threads wait for a lock. */
    compact,

    /**
     * Likewise, in single precision. It is applied in double precision, and the
     * error in the energy norm is about 1e-7 times the root of the scaled
     * matrix's condition number.
     */
    compact_single
  };


  /**
   * CHOLMOD's factorization of a positive definite matrix. Unlike MUMPS, it
   * can be used by several threads at once.
   */
  class SparseCholesky
  {
  public:
    explicit SparseCholesky(
      SymmetricEntries entries,
      FactorStorage    storage = FactorStorage::for_many_columns);
    SparseCholesky(OrderedMatrix matrix, FactorStorage storage);
    ~SparseCholesky();
    SparseCholesky(const SparseCholesky &) = delete;
    SparseCholesky &
    operator=(const SparseCholesky &) = delete;

    /** Solve for each column of @p X, in place. Rows that the matrix lacks stay
     * as they are. */
    void
    solve(DenseMatrix &X) const;

  private:
    void
    compact(FactorStorage storage);

    struct Factor;
    std::unique_ptr<Factor>        factor;
    std::unique_ptr<CompactFactor> compact_factor;

    /** Those of the columns of the factorized matrix. */
    std::vector<unsigned int> unknowns;
  };
} // namespace Lamella::internal
