#pragma once

#include <lamella/base/arena.h>
#include <lamella/base/span.h>
#include <lamella/linear_algebra/dense_matrix.h>
#include <lamella/linear_algebra/kernels.h>

namespace Lamella::internal
{
  /**
   * A symmetric matrix as those tiles of its lower triangle that are not zero
   * in its factor. That suits matrices of small dense blocks, which a general
   * sparse solver would take apart again.
   */
  class TiledMatrix
  {
  public:
    /** Start again, with @p n rows and no entries. */
    void
    reinit(unsigned int n);

    /** Make room for the entries among these rows, which ascend. */
    void
    connect(Span<unsigned int> rows);

    /** After the last connect(), set all entries to zero. */
    void
    close();

    /**
     * Add `value(a, b)` at the rows `rows[a]` and `rows[b]`, for b <= a. They
     * must have been connected.
     */
    template <typename Value>
    void
    add(const Span<unsigned int> rows, const Value &value)
    {
      for (unsigned int b = 0, last = invalid_index; b < rows.size(); ++b)
        {
          if (rows[b] / tile_side != last)
            find_offsets(last = rows[b] / tile_side, rows, b);
          double *const column = values + rows[b] % tile_side * tile_side;
          for (unsigned int a = b; a < rows.size(); ++a)
            column[offsets[a]] += value(a, b);
        }
    }

    /** The entry in row @p i and column @p j <= i. */
    double &
    operator()(unsigned int i, unsigned int j);

    /**
     * Replace the matrix by L D L^T, without pivoting; see invert() for when
     * that is stable, and for dependent unknowns. It returns the greatest
     * factor by which a pivot has cancelled.
     */
    double
    factorize();

    /** Afterwards, the least and the greatest size of a pivot that is not zero.
     */
    std::pair<double, double>
    pivot_range() const;

    /** Those on and below the diagonal, once the matrix is closed. */
    std::size_t
    n_tiles() const
    {
      return tile_rows.values.size();
    }

  private:
    friend class TiledFactor;

    void
    find_offsets(unsigned int       column,
                 Span<unsigned int> rows,
                 unsigned int       first);

    unsigned int n_columns = 0;

    /** Each row that has been connected, and the first of those that it came
     * with. */
    std::vector<std::pair<unsigned int, unsigned int>> links;

    /** For each column of tiles, their rows. */
    Lists<unsigned int> tile_rows;

    AlignedArray<double>     space, inverse_pivots;
    double                  *values = nullptr;
    std::vector<std::size_t> offsets;
  };


  /** What is kept of a TiledMatrix that has been factorized. */
  class TiledFactor
  {
  public:
    TiledFactor() = default;

    /**
     * The entries are rounded to a @p precision. They are still applied in
     * double precision, so a solve stays linear and symmetric.
     */
    TiledFactor(const TiledMatrix &matrix, Precision precision, Arena &arena);

    /** Likewise in double precision, with no copy. */
    explicit TiledFactor(TiledMatrix &&matrix);

    /** Solve in place for a padded vector, and ask the memory for what is @p
     * next. */
    void
    solve(double *x, const void *next = nullptr) const;


    /** Likewise for a panel. The factor must be in double precision. */
    void
    solve_panel(double *X) const;

    /** Where the entries begin. */
    const void *
    data() const
    {
      return entries;
    }

  private:
    TilePattern
    pattern() const
    {
      return {static_cast<unsigned int>(tile_rows.size()),
              tile_rows.starts.data(),
              tile_rows.values.data()};
    }

    Lists<unsigned int>  tile_rows;
    AlignedArray<double> inverse_pivots, own;
    const void          *entries   = nullptr;
    Precision            precision = Precision::full;
  };
} // namespace Lamella::internal
