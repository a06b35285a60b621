#pragma once

#include <lamella/schwarz/dof_layout.h>

namespace Lamella::internal
{
  /** Owned rows that the cell matrices do not stand for as they are. */
  struct SpecialRows
  {
    /** Those that the matrix couples to no other, with their diagonal entries.
     */
    std::vector<std::pair<unsigned int, double>> lone;

    /** Those of pressures that have the opposite sign. */
    std::vector<unsigned int> negated;
  };

  /**
   * Collective. Give the owned cells matrices that sum to the symmetric part of
   * an assembled one: each entry is shared evenly among the cells that have
   * both its unknowns. So local matrices are R K R^T, and coarse ones P^T K P.
   *
   * In the @p first call, displacements whose rows have only a diagonal entry
   * become fixed. Throws an InputError for a matrix that is not supported.
   */
  SpecialRows
  split_matrix(DofLayout &layout, const RowReader &read, bool first);
} // namespace Lamella::internal
