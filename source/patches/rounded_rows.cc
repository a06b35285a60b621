#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/rounded_rows.h>

namespace Lamella::internal
{
  namespace
  {
    /** Beyond this, the rounding of a stiff grain outweighs the soft material
     * round it. */
    constexpr double greatest_contrast = 2e5;

    /** What a whole run with these rows needs, in sizes of its cell matrices.
     */
    constexpr double memory_in_all = 4;

    /** A cell, and the place in it of a row's first unknown. */
    struct Share
    {
      unsigned int cell, place;
    };

    /** Call `visit(place, width)` for the nodes of a cell and then its
     * pressures. */
    template <typename Visit>
    void
    for_blocks(const CellSystem  &system,
               const unsigned int cell,
               const Visit       &visit)
    {
      const unsigned int n = system.element_of(cell).n_nodes * system.dimension;
      for (unsigned int place = 0; place < n; place += system.dimension)
        visit(place, system.dimension);
      for (unsigned int place = n; place < system.unknowns[cell].size();
           ++place)
        visit(place, 1U);
    }

    /** The columns of one row at a time. */
    class ColumnFinder
    {
    public:
      explicit ColumnFinder(const CellSystem &system)
        : system(system)
      {
        numbers.resize(
          std::max<std::size_t>(numbers.size(), system.layout.n_local()));
      }

      void
      find(const Span<Share> shares)
      {
        nodes.clear();
        pressures.clear();
        for (const Share &share : shares)
          for_blocks(system,
                     share.cell,
                     [&](const unsigned int place, const unsigned int width) {
                       const unsigned int unknown =
                         system.unknowns[share.cell][place];
                       std::vector<unsigned int> &list =
                         width == 1 ? pressures : nodes;
                       if (unsigned int &number = numbers[unknown];
                           number >= list.size() || list[number] != unknown)
                         {
                           number = list.size();
                           list.push_back(unknown);
                         }
                     });
      }

      /** Where a node's or a pressure's columns start among the row's. */
      unsigned int
      offset(const unsigned int unknown, const unsigned int width) const
      {
        return numbers[unknown] * width +
               (width == 1 ? nodes.size() * system.dimension : 0);
      }

      std::vector<unsigned int> nodes, pressures;

    private:
      const CellSystem &system;

      /** For each unknown its place in one of the lists, if that has it there.
       * So it need never be cleared. */
      static inline thread_local std::vector<unsigned int> numbers;
    };
  } // namespace


  bool
  RoundedRows::suit(const CellSystem &system)
  {
    const Communicator &comm  = system.communicator();
    double              bytes = 0;
    for (const CellMatrix &K : system.matrices)
      bytes += 8. * K.entries.rows() * K.entries.columns();
    return overall_contrast(system) < greatest_contrast &&
           memory_in_all * comm.max(bytes) < memory_per_rank(comm);
  }


  RoundedRows::RoundedRows(const CellSystem &system)
    : dimension(system.dimension)
    , row_of_unknown(system.layout.n_local(), invalid_index)
  {
    LamellaAssert(system.basis == Topology::Basis::nodal);
    std::vector<unsigned int> heights;
    const auto                for_shares = [&](const auto &visit) {
      for (unsigned int c = 0; c < system.cells.size(); ++c)
        for_blocks(
          system, c, [&](const unsigned int place, const unsigned int height) {
            visit(system.unknowns[c][place], Share{c, place}, height);
          });
    };
    for_shares([&](const unsigned int unknown,
                   const Share & /*share*/,
                   const unsigned int height) {
      if (row_of_unknown[unknown] != invalid_index)
        return;
      std::fill_n(&row_of_unknown[unknown], height, heights.size());
      heights.push_back(height);
    });
    const Lists<Share> shares =
      sort_into_lists<Share>(heights.size(), [&](const auto &add) {
        for_shares([&](const unsigned int unknown,
                       const Share       &share,
                       unsigned int /*height*/) {
          add(row_of_unknown[unknown], share);
        });
      });

    const auto for_rows = [&](const auto &work) {
      parallel_ranges(heights.size(),
                      1024,
                      [&](const std::size_t begin, const std::size_t end) {
                        ColumnFinder found(system);
                        for (std::size_t r = begin; r < end; ++r)
                          {
                            found.find(shares[r]);
                            work(r, found);
                          }
                      });
    };
    rows.resize(heights.size() + 1);
    for_rows([&](const std::size_t r, const ColumnFinder &found) {
      rows[r].n_nodes     = found.nodes.size();
      rows[r].n_pressures = found.pressures.size();
      rows[r].unit        = system.cells[shares[r][0].cell].scale;
    });
    for (std::size_t r = 0; r < heights.size(); ++r)
      {
        rows[r + 1].first_column =
          rows[r].first_column + rows[r].n_nodes + rows[r].n_pressures;
        rows[r + 1].first_value =
          rows[r].first_value +
          heights[r] * (rows[r].n_nodes * dimension + rows[r].n_pressures);
      }

    columns.resize(rows.back().first_column);
    values.resize(rows.back().first_value);
    for_rows([&](const std::size_t r, const ColumnFinder &found) {
      std::copy(found.pressures.begin(),
                found.pressures.end(),
                std::copy(found.nodes.begin(),
                          found.nodes.end(),
                          &columns[rows[r].first_column]));
      for (const Share &share : shares[r])
        {
          const DenseMatrix &K = system.matrix_of(share.cell).entries;
          const double scale   = system.cells[share.cell].scale / rows[r].unit;
          for_blocks(
            system,
            share.cell,
            [&](const unsigned int place, const unsigned int width) {
              float *block =
                &values[rows[r].first_value +
                        heights[r] *
                          found.offset(system.unknowns[share.cell][place],
                                       width)];
              for (unsigned int j = 0; j < width; ++j)
                for (unsigned int i = 0; i < heights[r]; ++i)
                  *block++ +=
                    static_cast<float>(scale * K(place + j, share.place + i));
            });
        }
    });
  }


  template <unsigned int height, unsigned int d>
  std::array<double, height>
  RoundedRows::product(const Row &row, const double *x) const
  {
    const unsigned int *column = &columns[row.first_column];
    const float        *value  = &values[row.first_value];

    // A sum for each entry of a block keeps the additions independent.
    std::array<std::array<double, height>, d> sums = {};
    for (unsigned int n = 0; n < row.n_nodes; ++n, ++column)
#pragma GCC unroll 3
      for (unsigned int j = 0; j < d; ++j)
#pragma GCC unroll 3
        for (unsigned int i = 0; i < height; ++i)
          sums[j][i] += *value++ * x[*column + j];
    for (unsigned int n = 0; n < row.n_pressures; ++n, ++column)
      for (unsigned int i = 0; i < height; ++i)
        sums[0][i] += *value++ * x[*column];

    for (unsigned int j = 1; j < d; ++j)
      for (unsigned int i = 0; i < height; ++i)
        sums[0][i] += sums[j][i];
    return sums[0];
  }


  template <unsigned int d>
  void
  RoundedRows::subtract(const PatchPattern &pattern,
                        const unsigned int *unknowns,
                        const double       *x,
                        double             *r) const
  {
    // Rows are short and far apart, so the memory is asked this many unknowns
    // ahead.
    constexpr unsigned int ahead = 6;
    for (unsigned int i = 0; i < pattern.n_interior; i += d)
      prefetch_range(&rows[row_of_unknown[unknowns[i]]], 1);

    std::array<double, d> sums = {};
    for (unsigned int i = 0, last = invalid_index; i < pattern.n_interior; ++i)
      {
        const unsigned int number = row_of_unknown[unknowns[i]];
        const Row         &row    = rows[number];
        if (number != last && i + ahead < pattern.n_interior)
          {
            const Row *next = &rows[row_of_unknown[unknowns[i + ahead]]];
            prefetch_range(&values[next->first_value],
                           next[1].first_value - next->first_value);
            prefetch_range(&columns[next->first_column],
                           next->n_nodes + next->n_pressures);
          }

        if (i >= pattern.n_displacements)
          r[i] -= row.unit * product<1, d>(row, x)[0];
        else
          {
            if (number != last)
              sums = product<d, d>(row, x);
            r[i] -= row.unit * sums[pattern.origins[i].second % d];
          }
        last = number;
      }
  }


  void
  RoundedRows::subtract_product(const PatchPattern &pattern,
                                const unsigned int *unknowns,
                                const double       *x,
                                double             *r) const
  {
    dimension == 2 ? subtract<2>(pattern, unknowns, x, r) :
                     subtract<3>(pattern, unknowns, x, r);
  }
} // namespace Lamella::internal
