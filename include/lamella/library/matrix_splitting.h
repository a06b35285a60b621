#pragma once

#include <lamella/library/dof_layout.h>

namespace Lamella::internal
{
  /** How far a matrix is from the form that a CellSystem has. */
  struct MatrixForm
  {
    void
    include(const MatrixForm &other)
    {
      skew                 = std::max(skew, other.skew);
      has_symmetric_blocks = has_symmetric_blocks && other.has_symmetric_blocks;
      has_positive_diagonal =
        has_positive_diagonal && other.has_positive_diagonal;
    }

    /** The greatest entry of the skew part of A, over the greatest of A in its
     * cell. */
    double skew = 0;

    /** Whether those for the pressure are symmetric, up to a sign. */
    bool has_symmetric_blocks = true;

    /** That of A. */
    bool has_positive_diagonal = true;
  };

  /** What the cell matrices do not say of a matrix. */
  struct Splitting
  {
    MatrixForm form;


    /** The owned rows that the matrix couples to no other, with their diagonal
     * entries.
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
  Splitting
  split_matrix(DofLayout &layout, const RowReader &read, bool first);
} // namespace Lamella::internal
