#pragma once

#include <lamella/base/point.h>
#include <lamella/parameters/data_table.h>
#include <lamella/parameters/expression.h>

namespace Lamella::internal
{
  /** Values on a rectilinear grid, from a table that has a row for each point.
   */
  class DataGrid
  {
  public:
    /** Every rank reads the whole file, and needs some four times its size. */
    static constexpr std::size_t most_bytes = 500000000;

    /**
     * The values are in the @p column with this name or number. If that is
     * empty, they are in the column @p name, or in the only one that is left.
     */
    DataGrid(const DataTable   &table,
             unsigned int       dimension,
             const std::string &column,
             const std::string &name);

    /** Multilinear, or of the @p nearest point. Throws an InputError outside
     * the grid. */
    double
    value(const Point &x, bool nearest, Stencil *stencil = nullptr) const;

  private:
    std::string
    describe(const std::array<std::size_t, 3> &position) const;

    unsigned int dimension;

    /** Ascending. The values do not depend on a coordinate that has none. */
    std::array<std::vector<double>, 3> axes;

    /** Counted x first. */
    std::vector<double> values;
  };
} // namespace Lamella::internal
