#pragma once

#include <lamella/patches/patch_pattern.h>

namespace Lamella::internal
{
  /**
   * The assembled matrix in single precision, node by node, for the residuals
   * of a sweep. On tetrahedra, a patch reads a quarter as much of it as of its
   * cells' matrices.
   *
   * Rounding gives rigid motions some energy. So these rows may only be applied
   * to the sweep's own corrections, and never to a coarse one.
   */
  class RoundedRows
  {
  public:
    /** Collective. Whether they are accurate enough, and there is room for
     * them. */
    static bool
    suit(const CellSystem &system);

    /** The system must have its whole halo already. */
    explicit RoundedRows(const CellSystem &system);

    /** r -= R K x, for a patch whose interior unknowns are @p unknowns. */
    void
    subtract_product(const PatchPattern &pattern,
                     const unsigned int *unknowns,
                     const double       *x,
                     double             *r) const;

  private:
    /**
     * The rows of a node, or of a pressure. Its columns are nodes and then
     * pressures, and its values are their blocks, one after another.
     */
    struct Row
    {
      std::size_t  first_column = 0, first_value = 0;
      unsigned int n_nodes = 0, n_pressures = 0;

      /** What the values were divided by, to bring them into range. */
      double unit = 1;
    };

    template <unsigned int height, unsigned int d>
    std::array<double, height>
    product(const Row &row, const double *x) const;

    template <unsigned int d>
    void
    subtract(const PatchPattern &pattern,
             const unsigned int *unknowns,
             const double       *x,
             double             *r) const;

    unsigned int              dimension;
    std::vector<unsigned int> row_of_unknown, columns;
    std::vector<Row>          rows;
    std::vector<float>        values;
  };
} // namespace Lamella::internal
