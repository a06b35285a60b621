#include <lamella/base/assertions.h>
#include <lamella/linear_algebra/tiled_factor.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace Lamella::internal
{
  namespace
  {
    /** Liu's algorithm, given for each row some columns before it in which it
     * has an entry. */
    std::vector<unsigned int>
    elimination_tree(const Lists<unsigned int> &columns)
    {
      std::vector<unsigned int> parents(columns.size(), invalid_index),
        ancestors = parents;
      for (unsigned int i = 0; i < columns.size(); ++i)
        for (unsigned int j : columns[i])
          while (j < i)
            {
              if (ancestors[j] == invalid_index)
                parents[j] = i;
              j = std::exchange(ancestors[j], i);
            }
      return parents;
    }
  } // namespace


  void
  TiledMatrix::reinit(const unsigned int n)
  {
    n_columns = padded(n) / tile_side;
    links.clear();
  }


  void
  TiledMatrix::connect(const Span<unsigned int> rows)
  {
    LamellaAssert(std::is_sorted(rows.begin(), rows.end()));

    // The first column passes them on to the others, as fill.
    for (const unsigned int row : rows)
      if (row != rows[0])
        links.emplace_back(row, rows[0]);
  }


  void
  TiledMatrix::close()
  {
    // The fill is found entry by entry. A tile may hold columns that have
    // nothing to do with each other, and would pass the rows of each on to
    // both.
    const unsigned int n = n_columns * tile_side;
    const auto starts = sort_into_lists<unsigned int>(n, [&](const auto &add) {
      for (const auto &[row, first] : links)
        add(row, first);
    });
    const std::vector<unsigned int> parents = elimination_tree(starts);

    // A row has entries on the paths up that tree from its starts.
    std::vector<unsigned int> seen(n, invalid_index),
      tile_seen(n_columns, invalid_index);
    links.clear();
    for (unsigned int i = 0; i < n_columns; ++i)
      {
        links.emplace_back(i, i);
        for (std::size_t k = starts.starts[i * tile_side];
             k < starts.starts[(i + 1) * tile_side];
             ++k)
          for (unsigned int j = starts.values[k];
               j < i * tile_side && std::exchange(seen[j], i) != i;
               j = parents[j])
            if (std::exchange(tile_seen[j / tile_side], i) != i)
              links.emplace_back(i, j / tile_side);
      }
    tile_rows = sort_into_lists<unsigned int>(n_columns, [&](const auto &add) {
      for (const auto &[row, column] : links)
        add(column, row);
    });
    space.assign(n_tiles() * tile_size, 0.);
    values = space.data();
  }


  void
  TiledMatrix::find_offsets(const unsigned int       column,
                            const Span<unsigned int> rows,
                            const unsigned int       first)
  {
    offsets.resize(rows.size());
    std::size_t tile = tile_rows.starts[column];
    for (unsigned int a = first; a < rows.size(); ++a)
      {
        while (tile_rows.values[tile] < rows[a] / tile_side)
          ++tile;
        LamellaAssert(tile < tile_rows.starts[column + 1] &&
                      tile_rows.values[tile] == rows[a] / tile_side);
        offsets[a] = tile * tile_size + rows[a] % tile_side;
      }
  }


  double &
  TiledMatrix::operator()(const unsigned int i, const unsigned int j)
  {
    LamellaAssert(j <= i);
    find_offsets(j / tile_side, {&i, 1}, 0);
    return values[offsets[0] + j % tile_side * tile_side];
  }


  double
  TiledMatrix::factorize()
  {
    // Each column waits in the list of the next one that it has to update.
    thread_local std::vector<unsigned int> first_waiting, next_waiting, places;
    thread_local std::vector<std::size_t>  next_tile;
    thread_local AlignedArray<double>      pivots;
    first_waiting.assign(n_columns, invalid_index);
    next_waiting.resize(n_columns);
    next_tile.resize(n_columns);
    places.assign(n_columns, invalid_index);
    pivots.resize(std::size_t(n_columns) * tile_side);
    inverse_pivots.resize(pivots.size());

    const auto wait = [&](const unsigned int k, const std::size_t tile) {
      next_tile[k] = tile;
      if (tile < tile_rows.starts[k + 1])
        next_waiting[k] =
          std::exchange(first_waiting[tile_rows.values[tile]], k);
    };

    const Kernels &simd         = kernels();
    double         cancellation = 1;
    for (unsigned int j = 0; j < n_columns; ++j)
      {
        double *const column = values + tile_rows.starts[j] * tile_size;
        for (unsigned int t = 0; t < tile_rows[j].size(); ++t)
          places[tile_rows[j][t]] = t;
        std::array<double, tile_side> sizes;
        for (unsigned int i = 0; i < tile_side; ++i)
          sizes[i] = std::abs(column[i * tile_side + i]);

        for (unsigned int k = first_waiting[j], following; k != invalid_index;
             k              = following)
          {
                         const std::size_t tile = next_tile[k];
                         simd.update_tiles(values + tile * tile_size,
                              &tile_rows.values[tile],
                              tile_rows.starts[k + 1] - tile,
                              &pivots[k * tile_side],
                              places.data(),
                              column,
                              sizes.data());
                         following = next_waiting[k];
                         wait(k, tile + 1);
          }

        double *const inverses = &inverse_pivots[j * tile_side];
        simd.eliminate_tiles(column,
                             tile_rows[j].size(),
                             sizes.data(),
                             &pivots[j * tile_side],
                             inverses);
        for (unsigned int i = 0; i < tile_side; ++i)
          cancellation =
            std::max(cancellation, sizes[i] * std::abs(inverses[i]));
        wait(j, tile_rows.starts[j] + 1);
        for (const unsigned int row : tile_rows[j])
          places[row] = invalid_index;
      }
    return cancellation;
  }


  std::pair<double, double>
  TiledMatrix::pivot_range() const
  {
    double least = HUGE_VAL, greatest = 0;
    for (const double inverse : inverse_pivots)
      if (inverse != 0)
        {
          least    = std::min(least, std::abs(inverse));
          greatest = std::max(greatest, std::abs(inverse));
        }
    return {1 / greatest, 1 / least};
  }


  TiledFactor::TiledFactor(const TiledMatrix &matrix,
                           const Precision    precision,
                           Arena             &arena)
    : tile_rows(matrix.tile_rows)
    , inverse_pivots(matrix.inverse_pivots)
    , precision(precision)
  {
    const std::size_t n    = matrix.n_tiles() * tile_size;
    void *const       copy = arena.allocate<char>(n * bytes_of(precision));
    kernels(precision).store(matrix.values, n, copy);
    entries = copy;
  }


  TiledFactor::TiledFactor(TiledMatrix &&matrix)
    : tile_rows(std::move(matrix.tile_rows))
    , inverse_pivots(std::move(matrix.inverse_pivots))
    , own(std::move(matrix.space))
    , entries(own.data())
  {}


  void
  TiledFactor::solve(double *x, const void *next) const
  {
    kernels(precision).solve_tiles(entries,
                                   pattern(),
                                   inverse_pivots.data(),
                                   x,
                                   next != nullptr ? next : entries);
  }


  void
  TiledFactor::solve_panel(double *X) const
  {
    LamellaAssert(precision == Precision::full);
    kernels().solve_tiles_for_panel(static_cast<const double *>(entries),
                                    pattern(),
                                    inverse_pivots.data(),
                                    X);
  }
} // namespace Lamella::internal
