#pragma once

#include <lamella/base/span.h>

#include <memory>
#include <utility>

namespace Lamella::internal
{
  /** For each row, its columns and values. */
  using SparseRows = Lists<std::pair<unsigned int, double>>;

  /**
   * UMFPACK's factorization with pivoting, for a square matrix whose pattern is
   * about symmetric and whose entries are scaled to about one.
   */
  class SparseLU
  {
  public:
    enum class Order
    {
      minimum_degree,
      /** Nested dissection if that is better. METIS shares its random numbers
         between threads, so this is not for parallel loops. */
      best
    };

    /** A row names each column at most once. Throws a RunError if the matrix is
     * singular. */
    SparseLU(SparseRows rows, Order order);

    /** x = K^-1 b. */
    void
    solve(double *x, const double *b) const;

  private:
    std::shared_ptr<void> factors;
  };
} // namespace Lamella::internal
