#include <lamella/base/assertions.h>
#include <lamella/linear_algebra/tiled_factor.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace Lamella::internal
{
  void
  TiledMatrix::reinit(const unsigned int n)
  {
    n_columns = padded(n) / tile_side;
    connections.resize(std::max<std::size_t>(connections.size(), n_columns));
    for (unsigned int j = 0; j < n_columns; ++j)
      connections[j].assign(1, j);
  }


  void
  TiledMatrix::connect(const Span<unsigned int> rows)
  {
    LamellaAssert(std::is_sorted(rows.begin(), rows.end()));

    // The first column passes them on to the others, as fill.
    for (const unsigned int row : rows)
      if (std::vector<unsigned int> &list = connections[rows[0] / tile_side];
          list.back() != row / tile_side)
        list.push_back(row / tile_side);
  }


  void
  TiledMatrix::close()
  {
    tile_rows.starts.assign(1, 0);
    tile_rows.values.clear();
    for (unsigned int j = 0; j < n_columns; ++j)
      {
        std::vector<unsigned int> &list = connections[j];
        std::sort(list.begin(), list.end());
        list.erase(std::unique(list.begin(), list.end()), list.end());
        tile_rows.push_back(list);
        if (list.size() > 2)
          connections[list[1]].insert(
            connections[list[1]].end(), list.begin() + 2, list.end());
      }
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
    places.resize(n_columns);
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
    const TilePattern pattern{static_cast<unsigned int>(tile_rows.size()),
                              tile_rows.starts.data(),
                              tile_rows.values.data()};
    kernels(precision).solve_tiles(entries,
                                   pattern,
                                   inverse_pivots.data(),
                                   x,
                                   next != nullptr ? next : entries);
  }
} // namespace Lamella::internal
