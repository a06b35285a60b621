#pragma once

#include <lamella/schwarz/dof_layout.h>

namespace Lamella::internal
{
  /** Appends the columns and the values of a row that this rank owns. */
  using RowReader =
    std::function<void(DofIndex, std::vector<std::pair<DofIndex, double>> &)>;

  /** An owned unknown that the matrix couples to no other, and its diagonal
   * entry. */
  using LoneUnknowns = std::vector<std::pair<unsigned int, double>>;

  /**
   * Collective. Give the owned cells matrices that sum to an assembled one:
   * each entry is shared evenly among the cells that have both its unknowns. So
   * local matrices are R K R^T, and coarse ones P^T K P.
   *
   * In the @p first call, displacements whose rows have only a diagonal entry
   * become fixed. Throws an InputError for a matrix that is not supported.
   */
  LoneUnknowns
  split_matrix(DofLayout &layout, const RowReader &read, bool first);
} // namespace Lamella::internal
