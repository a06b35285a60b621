#pragma once

#include <lamella/base/span.h>
#include <lamella/linear_algebra/dense_matrix.h>
#include <lamella/linear_algebra/kernels.h>

namespace Lamella::internal
{
  /** A sparse matrix by columns. */
  struct SparseColumns
  {
    void
    add(const unsigned int row, const double value)
    {
      if (value != 0)
        {
          rows.values.push_back(row);
          values.push_back(value);
        }
    }

    void
    end_column()
    {
      rows.starts.push_back(values.size());
    }

    /** result += M * this. */
    void
    add_product(const DenseMatrix &M, DenseMatrix &result) const
    {
      for (unsigned int j = 0; j < rows.size(); ++j)
        kernels().add_columns(M.column(0),
                              M.rows(),
                              rows[j].begin(),
                              values.data() + rows.starts[j],
                              rows[j].size(),
                              result.column(j));
    }

    Lists<unsigned int> rows;
    std::vector<double> values;
  };
} // namespace Lamella::internal
