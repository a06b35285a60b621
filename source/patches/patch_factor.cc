#include <lamella/patches/elimination_order.h>
#include <lamella/patches/patch_factor.h>

#include <algorithm>
#include <cmath>


namespace Lamella::internal
{
  namespace
  {
    /** Rounding L spoils a solution's energy by the root of a pivot's
     * cancellation, times the precision. */
    constexpr double cancellation_in_single = 1e8, cancellation_in_half = 200;

    /** Beyond this ratio of the cells' scales, L may not fit the range of a
     * float. */
    constexpr double spread_in_single = 1e20;

    /** L and the cells' matrices fit the range of half precision if the pivots
     * are within this factor of the cells' scales. */
    constexpr double spread_in_half = 1e3;

    /** That range ends at twice this. */
    constexpr double largest_half = 3e4;

    /** The least that is safe for a factor, whose pivots have cancelled by so
     * much. */
    Precision
    least_precision(const LocalProblem &problem,
                    const TiledMatrix  &K,
                    const double        cancellation)
    {
      double least = HUGE_VAL, greatest = 0;
      for (unsigned int c = 0; c < problem.cells.size(); ++c)
        {
          least    = std::min(least, problem.scale(c));
          greatest = std::max(greatest, problem.scale(c));
        }
      if (!(cancellation < cancellation_in_single &&
            greatest < spread_in_single * least))
        return Precision::full;
      const auto [least_pivot, greatest_pivot] = K.pivot_range();
      return cancellation < cancellation_in_half &&
                 cancellation * greatest_pivot < largest_half * least &&
                 greatest_pivot < spread_in_half * least &&
                 greatest < spread_in_half * least_pivot ?
               Precision::half :
               Precision::single;
    }


    /** Add the cells' matrices to @p K, for which only the border is connected
     * yet. */
    void
    assemble(const LocalProblem      &problem,
             const Span<unsigned int> turns,
             TiledMatrix             &K)
    {
      // For each cell, the turns of its interior unknowns, ascending, and their
      // places in it.
      thread_local Lists<unsigned int>        rows, places;
      thread_local std::vector<std::uint64_t> keys;
      rows   = problem.pattern.interior_unknowns;
      places = problem.pattern.interior_places;
      for (unsigned int c = 0; c < rows.size(); ++c)
        {
          keys.resize(rows[c].size());
          for (unsigned int i = 0; i < keys.size(); ++i)
            keys[i] = std::uint64_t(turns[rows[c][i]]) << 32 | places[c][i];
          std::sort(keys.begin(), keys.end());
          for (unsigned int i = 0; i < keys.size(); ++i)
            {
              rows.data(c)[i]   = keys[i] >> 32;
              places.data(c)[i] = static_cast<std::uint32_t>(keys[i]);
            }
          K.connect(rows[c]);
        }
      K.close();

      for (unsigned int c = 0; c < rows.size(); ++c)
        K.add(rows[c],
              [&entries = problem.matrix(c).entries,
               place    = places[c].begin(),
               scale    = problem.scale(c)](const unsigned int a,
                                         const unsigned int b) {
                return scale * entries(place[a], place[b]);
              });
    }
  } // namespace


  PatchFactor::PatchFactor(const LocalProblem      &problem,
                           const Span<unsigned int> order,
                           const Options           &options,
                           Arena                   &arena)
    : turns(elimination_turns(problem, order))
    , n_interior(problem.pattern.n_interior)
  {
    problem.add_border(
      [&](const unsigned int i, const unsigned int j, const double value) {
        // The unit of the multiplier is free. This one gives it a pivot like
        // the others.
        border.push_back(
          {i, j, i < n_interior ? value : value * std::sqrt(problem.scale(0))});
      });
    const auto turns_of = [&](const Entry &entry) {
      const auto [low, high] =
        std::minmax(turns[entry.row], turns[entry.column]);
      return std::array{low, high};
    };

    // A thread keeps the room of a small matrix for the next.
    thread_local TiledMatrix kept;
    TiledMatrix              own, &K = problem.is_small ? kept : own;
    K.reinit(turns.size());
    for (const Entry &entry : border)
      K.connect({turns_of(entry).data(), 2});
    assemble(problem, turns, K);
    for (const Entry &entry : border)
      K(turns_of(entry)[1], turns_of(entry)[0]) += entry.value;
    const double cancellation = K.factorize();

    precision =
      std::min(options.precision, least_precision(problem, K, cancellation));
    if (options.couplings &&
        problem.pattern.n_unknowns() <= std::numeric_limits<Index>::max())
      copy_couplings(problem, arena);
    else
      border = std::vector<Entry>();
    factor = precision == Precision::full && !problem.is_small ?
               TiledFactor(std::move(K)) :
               TiledFactor(K, precision, arena);
  }


  void
  PatchFactor::copy_couplings(const LocalProblem &problem, Arena &arena)
  {
    const PatchPattern       &pattern = problem.pattern;
    std::size_t               size    = 0;
    std::vector<unsigned int> on_rim;
    for (unsigned int c = 0; c < problem.cells.size(); ++c)
      {
        const std::size_t n_rows    = pattern.interior_places[c].size(),
                          n_columns = pattern.cell_unknowns[c].size() - n_rows;
        if (n_rows * n_columns == 0)
          continue;
        on_rim.push_back(c);
        blocks.push_back({problem.scale(c),
                          static_cast<Index>(n_rows),
                          static_cast<Index>(n_columns)});
        size += padded(n_rows) * n_columns;
      }

    thread_local AlignedArray<double> values;
    values.assign(size, 0);
    double *column = values.data();
    indices.reserve(on_rim.size() * pattern.cell_unknowns[0].size());
    for (const unsigned int c : on_rim)
      {
        const DenseMatrix       &K      = problem.matrix(c).entries;
        const Span<unsigned int> rows   = pattern.interior_places[c];
        const std::size_t        stride = padded(rows.size());
        for (const unsigned int i : pattern.interior_unknowns[c])
          indices.push_back(turns[i]);
        for (unsigned int j = 0; j < K.columns(); ++j)
          if (const unsigned int local = pattern.cell_unknowns[c][j];
              local >= pattern.n_interior)
            {
              indices.push_back(local);
              const double *entries = K.column(j);
              for (std::size_t i = 0; i < rows.size(); ++i)
                column[i] = entries[rows[i]];
              column += stride;
            }
      }

    char *const copy = arena.allocate<char>(size * bytes_of(precision));
    kernels(precision).store(values.data(), size, copy);
    couplings = copy;
  }


  double *
  PatchFactor::reordered(const double *r) const
  {
    thread_local AlignedArray<double> space;
    const std::size_t                 n = turns.size();
    double *const                     y = scratch(space, padded(n));
    std::fill(y + n, y + padded(n), 0.);
    for (std::size_t i = 0; i < n; ++i)
      y[turns[i]] = i < n_interior ? r[i] : 0;
    return y;
  }


  void
  PatchFactor::solve(const double *r,
                     double       *correction,
                     const void   *next) const
  {
    double *const y = reordered(r);
    factor.solve(y, next);
    for (std::size_t i = 0; i < n_interior; ++i)
      correction[i] = y[turns[i]];
  }


  void
  PatchFactor::solve_panel(double *X) const
  {
    thread_local AlignedArray<double> Y;
    Y.assign(padded(turns.size()) * panel_width, 0);
    for (std::size_t i = 0; i < n_interior; ++i)
      std::copy_n(X + i * panel_width,
                  panel_width,
                  &Y[std::size_t(turns[i]) * panel_width]);
    factor.solve_panel(Y.data());
    for (std::size_t i = 0; i < n_interior; ++i)
      std::copy_n(&Y[std::size_t(turns[i]) * panel_width],
                  panel_width,
                  X + i * panel_width);
  }


  void
  PatchFactor::subtract_couplings(const double *x, double *r) const
  {
    thread_local AlignedArray<double> space;
    const StoredKernels              &simd   = kernels(precision);
    const Index                      *index  = indices.data();
    std::size_t                       offset = 0;
    for (const Block &block : blocks)
      {
        double *const y =
                        scratch(space, padded(block.n_rows) + block.n_columns),
                      *const outer = y + padded(block.n_rows);
        for (unsigned int j = 0; j < block.n_columns; ++j)
          outer[j] = x[index[block.n_rows + j]];
        simd.multiply(
          couplings + offset, block.n_rows, block.n_columns, outer, y);
        for (unsigned int i = 0; i < block.n_rows; ++i)
          r[index[i]] -= block.scale * y[i];
        index += block.n_rows + block.n_columns;
        offset += padded(block.n_rows) * block.n_columns * bytes_of(precision);
      }
  }


  void
  PatchFactor::relax(const double *b,
                     const double *x,
                     double       *correction,
                     const void   *next) const
  {
    LamellaAssert(!blocks.empty());
    double *const y = reordered(b);
    subtract_couplings(x, y);

    // The factor is that of K with the border, which must not act on x.
    for (const auto &[row, column, value] : border)
      {
        y[turns[row]] += value * x[column];
        if (row < n_interior && row != column)
          y[turns[column]] += value * x[row];
      }
    factor.solve(y, next);
    for (std::size_t i = 0; i < n_interior; ++i)
      correction[i] = y[turns[i]] - x[i];
  }
} // namespace Lamella::internal
