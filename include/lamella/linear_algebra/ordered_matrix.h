#pragma once

#include <lamella/linear_algebra/dense_matrix.h>

namespace Lamella::internal
{
  /**
   * A sum of dense symmetric blocks, as the columns of its lower triangle in
   * the order of their elimination. CHOLMOD factorizes that without a copy.
   */
  class OrderedMatrix
  {
  public:
    /**
     * Each of the @p blocks lists the unknown of each of its rows. Only those
     * that are in the @p order are kept.
     */
    OrderedMatrix(const Lists<unsigned int> &blocks,
                  std::vector<unsigned int>  order);

    void
    add(unsigned int block, const DenseMatrix &entries, double scale);

    /** The unknown of each column. */
    std::vector<unsigned int> order;

    std::vector<std::int64_t> starts = {0}, rows;
    std::vector<double>       values;

  private:
    /** For each block, its columns ascending, and their places in it. */
    Lists<unsigned int> columns, places;
  };
} // namespace Lamella::internal
