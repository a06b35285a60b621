#pragma once

#include <lamella/library/all_fields.h>
#include <lamella/linear_algebra/sparse_lu.h>

namespace Lamella::internal
{
  /**
   * Rows of a user's matrix K as W K W, with weights that give its pivots about
   * the size one. Rows and columns are the local unknowns of AllFields.
   */
  struct ScaledRows
  {
    /** Collective. It keeps the owned rows and the @p wanted ones. */
    ScaledRows(const AllFields   &fields,
               const RowReader   &read,
               Span<unsigned int> wanted);

    /** Each that is not empty starts with its diagonal entry. */
    SparseRows rows;

    /** The diagonal of W. It is zero for an unknown that is coupled to no
     * other, whose row and column are left out. */
    std::vector<double> weights;

    /** The owned ones of those, with their diagonal entries. */
    std::vector<std::pair<unsigned int, double>> lone;

    /** The sign of the pressures' Schur complement. */
    double pressure_sign = -1;
  };
} // namespace Lamella::internal
