#include <lamella/patches/cell_shapes.h>
#include <lamella/patches/patch_factor.h>
#include <lamella/patches/sorted_unknowns.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** Rounding is amplified as much as a pivot has cancelled. */
    constexpr double cancellation_in_single = 1e4, cancellation_in_half = 200;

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

    /** So few cells have hardly more unknowns of their own than a tile has. */
    constexpr int largest_part = 3;

    /** Numbers the inner unknowns of a patch by nested dissection of its cells.
     */
    class Dissection
    {
    public:
      explicit Dissection(const LocalProblem &problem)
        : turns(problem.pattern.n_interior)
        , pattern(problem.pattern)
        , n_early(problem.softening > 0 ? pattern.n_interior :
                                          pattern.n_displacements)
        , cells(problem.cells.size())
        , n_cells_of(turns.size())
        , n_found(turns.size())
      {
        std::iota(turns.begin(), turns.end(), 0);
        for (const unsigned int i : pattern.interior_unknowns.values)
          ++n_cells_of[i];
        for (unsigned int c = 0; c < cells.size(); ++c)
          cells[c] = {c,
                      problem.system.basis == Topology::Basis::nodal ?
                        centre_of(problem.system, problem.cells[c]) :
                        std::array<double, 3>{}};
        number(cells.begin(), cells.end());
      }

      std::vector<unsigned short> turns;

    private:
      using Cells = std::vector<std::pair<unsigned int, std::array<double, 3>>>;

      /** The unknowns that only these cells have: those of each half, and then
       * those between. */
      void
      number(const Cells::iterator begin, const Cells::iterator end)
      {
        if (end - begin > largest_part)
          {
            Box box;
            for (auto cell = begin; cell != end; ++cell)
              box.add({cell->second[0], cell->second[1], cell->second[2]});
            const Point       sides = box.high - box.low;
            const std::size_t k =
              std::max_element(sides.begin(), sides.end()) - sides.begin();
            std::stable_sort(begin, end, [k](const auto &a, const auto &b) {
              return a.second[k] < b.second[k];
            });
            number(begin, begin + (end - begin) / 2);
            number(begin + (end - begin) / 2, end);
          }

        for (auto cell = begin; cell != end; ++cell)
          for (const unsigned int i : pattern.interior_unknowns[cell->first])
            if (i < n_early && ++n_found[i] == n_cells_of[i])
              {
                turns[i]      = next++;
                n_cells_of[i] = 0;
              }
        std::fill(n_found.begin(), n_found.end(), 0);
      }

      const PatchPattern &pattern;

      /** Without softening, a pressure's pivot is only safe once all
       * displacements are gone. */
      const unsigned int n_early;

      /** Each with its centre. */
      Cells cells;

      /** For each unknown that waits for its turn, its cells in the patch and
       * in the present part. */
      std::vector<unsigned short> n_cells_of, n_found;
      unsigned short              next = 0;
    };
  } // namespace


  PatchFactor::PatchFactor(const LocalProblem &problem,
                           const Options      &options,
                           Arena              &arena)
    : turns(Dissection(problem).turns)
  {
    const unsigned int n = turns.size();
    LamellaAssert(!options.couplings ||
                  problem.pattern.n_unknowns() < (1U << 16));
    const auto turn = [&](const unsigned int i) {
      return i < n ? turns[i] : n;
    };
    problem.add_border(
      [&](const unsigned int i, const unsigned int j, const double value) {
        // The unit of the multiplier is free. This one gives it a pivot like
        // the others.
        border.push_back({static_cast<Index>(i),
                          static_cast<Index>(j),
                          i < n ? value : value * std::sqrt(problem.scale(0))});
      });

    thread_local SortedUnknowns sorted;
    thread_local TiledMatrix    K;
    sorted.reinit(problem.pattern, turns);
    K.reinit(problem.mean_constraint.empty() ? n : n + 1);
    for (unsigned int c = 0; c < problem.cells.size(); ++c)
      K.connect(sorted.rows[c]);
    for (const Entry &entry : border)
      K.connect({std::array{turn(entry.column), turn(entry.row)}.data(), 2});
    K.close();

    sorted.add_cells(problem, K);
    for (const Entry &entry : border)
      K(turn(entry.row), turn(entry.column)) += entry.value;
    const double cancellation = K.factorize();

    precision =
      std::min(options.precision, least_precision(problem, K, cancellation));
    if (options.couplings)
      copy_couplings(problem, arena);
    else
      border = std::vector<Entry>();
    factor = TiledFactor(K, precision, arena);
  }


  void
  PatchFactor::copy_couplings(const LocalProblem &problem, Arena &arena)
  {
    const PatchPattern &pattern = problem.pattern;
    std::size_t         size    = 0;
    blocks.reserve(problem.cells.size());
    for (unsigned int c = 0; c < problem.cells.size(); ++c)
      {
        const std::size_t n_rows    = pattern.interior_places[c].size(),
                          n_columns = pattern.cell_unknowns[c].size() - n_rows;
        blocks.push_back({problem.scale(c),
                          static_cast<Index>(n_rows),
                          static_cast<Index>(n_columns)});
        size += padded(n_rows) * n_columns;
      }

    thread_local AlignedArray<double> values;
    values.assign(size, 0);
    double *column = values.data();
    indices.reserve(pattern.cell_unknowns.values.size());
    for (unsigned int c = 0; c < problem.cells.size(); ++c)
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
    double *const                     y = scratch(space, padded(n + 1));
    std::fill(y + n, y + padded(n + 1), 0.);
    for (std::size_t i = 0; i < n; ++i)
      y[turns[i]] = r[i];
    return y;
  }


  void
  PatchFactor::solve(const double *r,
                     double       *correction,
                     const void   *next) const
  {
    double *const y = reordered(r);
    factor.solve(y, next);
    for (std::size_t i = 0; i < turns.size(); ++i)
      correction[i] = y[turns[i]];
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
    const std::size_t n = turns.size();
    double *const     y = reordered(b);
    subtract_couplings(x, y);

    // The factor is that of K with the border, which must not act on x.
    for (const auto &[row, column, value] : border)
      {
        y[row < n ? turns[row] : n] += value * x[column];
        if (row < n && row != column)
          y[turns[column]] += value * x[row];
      }
    factor.solve(y, next);
    for (std::size_t i = 0; i < n; ++i)
      correction[i] = y[turns[i]] - x[i];
  }
} // namespace Lamella::internal
