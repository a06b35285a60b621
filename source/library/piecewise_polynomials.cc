#include <lamella/base/parallel.h>
#include <lamella/library/piecewise_polynomials.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** The monomials up to degree two in 3D. */
    constexpr unsigned int most_monomials = 10;

    /** Combinations of unit columns whose squared norm is below this are
     * dropped. */
    constexpr double dependence = 1e-9;

    /** Weights go with the root of the modulus. Those of one material leave no
     * gap of this ratio. */
    constexpr double material_gap = 4;

    /** Append the unknowns as one list for each material. */
    void
    add_by_material(const std::vector<double> &weights,
                    std::vector<unsigned int> &unknowns,
                    Lists<unsigned int>       &pieces)
    {
      std::stable_sort(unknowns.begin(),
                       unknowns.end(),
                       [&](const unsigned int i, const unsigned int j) {
                         return weights[i] < weights[j];
                       });
      for (std::size_t first = 0, end = 1; end <= unknowns.size(); ++end)
        if (end == unknowns.size() ||
            weights[unknowns[end]] > material_gap * weights[unknowns[end - 1]])
          {
            pieces.push_back({&unknowns[first], end - first});
            first = end;
          }
    }

    /** Collective. The unknowns of each field and material on each of this
     * rank's cores. Of the cores that have an unknown, that with the least id
     * gets it. */
    Lists<unsigned int>
    find_pieces(const AllFields  &fields,
                const ScaledRows &matrix,
                const Patches    &patches)
    {
      const CellSystem &cells    = fields.cells;
      const auto        for_core = [&](const std::size_t p, const auto &visit) {
        for (unsigned int c = 0; c < patches.layer_ends[p][0]; ++c)
          for (const unsigned int i : cells.unknowns[patches.cells[p][c]])
            visit(i, static_cast<double>(patches.ids[p]));
      };
      std::vector<double> winners(cells.layout.n_local(), HUGE_VAL);
      for (std::size_t p = 0; p < patches.size(); ++p)
        for_core(p, [&](const unsigned int i, const double id) {
          winners[i] = std::min(winners[i], id);
        });
      cells.layout.combine(winners.data(), Layout::Combine::min);

      Lists<unsigned int> pieces;
      for (std::size_t p = 0; p < patches.size(); ++p)
        {
          std::map<unsigned int, std::vector<unsigned int>> by_field;
          for_core(p, [&](const unsigned int i, const double id) {
            if (winners[i] == id && matrix.weights[i] != 0 &&
                fields.meanings[i].constant != 0)
              {
                by_field[fields.meanings[i].field].push_back(i);
                winners[i] = HUGE_VAL;
              }
          });
          for (auto &[field, unknowns] : by_field)
            add_by_material(matrix.weights, unknowns, pieces);
        }
      return pieces;
    }

    /** An orthonormal basis of the polynomials on a piece, for the scaled
     * matrix. */
    DenseMatrix
    polynomials_on(const AllFields         &fields,
                   const ScaledRows        &matrix,
                   const Span<unsigned int> piece)
    {
      const unsigned int d            = fields.cells.dimension;
      const bool         is_quadratic = fields.is_displacement(piece[0]);
      Box                box;
      for (const unsigned int i : piece)
        box.add(fields.meanings[i].position);

      DenseMatrix Z(piece.size(), is_quadratic ? (d + 1) * (d + 2) / 2 : d + 1);
      for (unsigned int row = 0; row < piece.size(); ++row)
        {
          const Meaning &meaning = fields.meanings[piece[row]];
          Point          x = meaning.position - (box.low + box.high) * 0.5;
          Z(row, 0)        = meaning.constant / matrix.weights[piece[row]];
          for (unsigned int k = 0, next = d + 1; k < d; ++k)
            {
              // A piece may be flat, and then has only rounding in a direction.
              if (box.high[k] - box.low[k] <= dependence * box.diameter())
                x[k] = 0;
              Z(row, k + 1) = Z(row, 0) * x[k];
              for (unsigned int l = 0; l <= k && is_quadratic; ++l)
                Z(row, next++) = Z(row, k + 1) * x[l];
            }
        }
      return product(Z, whitening(transposed_product(Z, Z), dependence));
    }
  } // namespace


  PiecewisePolynomials::PiecewisePolynomials(const AllFields  &fields,
                                             const ScaledRows &matrix,
                                             const Patches    &patches)
    : layout(fields.cells.layout)
    , firsts(layout.n_local())
    , widths(layout.n_local())
    , values(most_monomials, layout.n_local())
  {
    const Communicator       &comm   = layout.communicator();
    const Lists<unsigned int> pieces = find_pieces(fields, matrix, patches);
    std::size_t               n_own  = 0;
    comm.all_or_none([&]() {
      map_in_order<DenseMatrix>(
        pieces.size(),
        [&](const std::size_t p, DenseMatrix &Z) {
          Z = polynomials_on(fields, matrix, pieces[p]);
        },
        [&](const std::size_t p, const DenseMatrix &Z) {
          for (unsigned int row = 0; row < Z.rows(); ++row)
            {
              const unsigned int i = pieces[p][row];
              firsts[i]            = n_own;
              widths[i]            = Z.columns();
              for (unsigned int k = 0; k < Z.columns(); ++k)
                values(k, i) = Z(row, k);
            }
          n_own += Z.columns();
        });
    });

    const Layout numbering(comm, n_own);
    size = numbering.n_global();
    for (const unsigned int i : pieces.values)
      firsts[i] += numbering.first_owned();
    share_rows();
    factorize(matrix, pieces);
  }


  void
  PiecewisePolynomials::share_rows()
  {
    layout.combine(firsts, Layout::Combine::sum);
    layout.combine(widths, Layout::Combine::sum);
    std::vector<double> entries(layout.n_local());
    for (unsigned int k = 0; k < most_monomials; ++k)
      {
        for (unsigned int i = 0; i < entries.size(); ++i)
          entries[i] = values(k, i);
        layout.combine(entries.data(), Layout::Combine::sum);
        for (unsigned int i = 0; i < entries.size(); ++i)
          values(k, i) = entries[i];
      }
  }


  void
  PiecewisePolynomials::factorize(const ScaledRows          &matrix,
                                  const Lists<unsigned int> &pieces)
  {
    // For each piece, the blocks of its rows of P^T K P by their first columns.
    using Blocks        = std::map<GlobalIndex, DenseMatrix>;
    const auto multiply = [&](const std::size_t p, Blocks &blocks) {
      blocks.clear();
      std::map<GlobalIndex,
               std::pair<unsigned int, std::array<double, most_monomials>>>
        KP;
      for (const unsigned int i : pieces[p])
        {
          KP.clear();
          for (const auto &[j, value] : matrix.rows[i])
            if (widths[j] > 0)
              {
                auto &[width, sums] = KP[firsts[j]];
                width               = widths[j];
                for (unsigned int l = 0; l < width; ++l)
                  sums[l] += value * values(l, j);
              }
          for (const auto &[first, row] : KP)
            {
              DenseMatrix &block =
                blocks.try_emplace(first, widths[i], row.first).first->second;
              for (unsigned int l = 0; l < block.columns(); ++l)
                for (unsigned int k = 0; k < block.rows(); ++k)
                  block(k, l) += values(k, i) * row.second[l];
            }
        }
    };

    // Rows arrive in their order, since each rank has a range of them.
    Mail mail;
    map_in_order<Blocks>(
      pieces.size(), multiply, [&](const std::size_t p, const Blocks &blocks) {
        for (unsigned int k = 0; k < widths[pieces[p][0]]; ++k)
          {
            std::vector<unsigned int> columns;
            std::vector<double>       entries;
            for (const auto &[first, block] : blocks)
              for (unsigned int l = 0; l < block.columns(); ++l)
                {
                  columns.push_back(first + l);
                  entries.push_back(block(k, l));
                }
            mail[0].put_array(columns);
            mail[0].put_array(entries);
          }
      });

    const Communicator &comm = layout.communicator();
    SparseRows          rows;
    for (auto &[rank, message] : comm.exchange(std::move(mail)))
      while (!message.at_end())
        {
          const auto columns = message.get_array<unsigned int>();
          const auto entries = message.get_array<double>();
          for (std::size_t e = 0; e < columns.size(); ++e)
            rows.values.emplace_back(columns[e], entries[e]);
          rows.starts.push_back(rows.values.size());
        }
    comm.all_or_none([&]() {
      if (comm.rank() == 0)
        factors.emplace(std::move(rows), SparseLU::Order::best);
    });
  }


  void
  PiecewisePolynomials::correct(double *x, const double *r) const
  {
    std::vector<double> load(size), solution(size);
    for (unsigned int i = 0; i < layout.n_owned(); ++i)
      for (unsigned int k = 0; k < widths[i]; ++k)
        load[firsts[i] + k] += values(k, i) * r[i];
    layout.communicator().sum(load);
    if (factors)
      factors->solve(solution.data(), load.data());
    layout.communicator().sum(solution);
    for_entries(layout.n_owned(), [&](const std::size_t i) {
      x[i] += std::inner_product(values.column(i),
                                 values.column(i) + widths[i],
                                 solution.data() + firsts[i],
                                 0.);
    });
  }
} // namespace Lamella::internal
