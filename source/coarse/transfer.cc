#include <lamella/base/parallel.h>
#include <lamella/coarse/transfer.h>

namespace Lamella::internal
{
  Transfer::Side::Side(const CellSystem &system, const bool cartesian)
    : system(system)
  {
    if (!cartesian || system.axes.empty())
      return;
    for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
      if (system.multiplicity[i] > 0 && system.is_rotated(i))
        rotated_nodes.push_back(i);
  }


  void
  Transfer::Side::rotate(double *x, const bool to_cartesian) const
  {
    for (const unsigned int node : rotated_nodes)
      system.rotate(node, x + node, to_cartesian);
  }


  Transfer::Transfer(const CellSystem &fine,
                     const CellSystem &coarse,
                     Prolongation      prolongation)
    : fine(fine, prolongation.cartesian)
    , coarse(coarse, prolongation.cartesian)
    , P(std::move(prolongation))
  {
    LamellaAssert(P.weights.size() == fine.layout.n_owned());
    columns.reserve(P.columns.values.size());
    for (const GlobalIndex i : P.columns.values)
      columns.push_back(coarse.layout.find(i));

    LamellaAssert(std::count(columns.begin(), columns.end(), invalid_index) ==
                  0);

    std::vector<BlockOperator::Block> blocks(P.blocks.size());
    for (std::size_t b = 0; b < blocks.size(); ++b)
      blocks[b] = {&P.matrices[P.blocks[b]],
                   1,
                   P.rows[b].begin(),
                   columns.data() + P.columns.starts[b]};
    P.columns = {};
    for (const Prolongation::Interior &interior : P.interiors)
      {
        for (const GlobalIndex i : interior.columns)
          interior_columns.values.push_back(coarse.layout.find(i));
        interior_columns.starts.push_back(interior_columns.values.size());
      }

    forward  = BlockOperator(blocks, fine.layout.n_local());
    backward = BlockOperator(std::move(blocks), coarse.layout.n_local(), true);
  }


  void
  Transfer::prolongate(double *x, double *coarse_x) const
  {
    const Layout &layout = fine.system.layout;
    coarse.rotate(coarse_x, true);
    coarse.system.layout.update_ghosts(coarse_x);
    set_zero(x, layout.n_local());
    forward.add(x, coarse_x, 1);
    parallel_for(P.interiors.size(), 4, [&](const std::size_t b) {
      P.interiors[b].matrix.add_product(
        P.interiors[b].rows, interior_columns[b], coarse_x, x);
    });
    layout.add_to_owners(x);
    fine.rotate(x, false);
    for_entries(
      layout.n_owned(),
      [x, w = P.weights.data()](const std::size_t i) { x[i] *= w[i]; });
  }


  void Transfer::restrict(double *coarse_r, const double *r, double *work) const
  {
    for_entries(P.weights.size(),
                [=, w = P.weights.data()](const std::size_t i) {
                  work[i] = w[i] * r[i];
                });
    fine.rotate(work, true);
    fine.system.layout.update_ghosts(work);

    const Layout &layout = coarse.system.layout;
    set_zero(coarse_r, layout.n_local());
    backward.add(coarse_r, work, 1);
    map_in_order<std::vector<double>>(
      P.interiors.size(),
      [&](const std::size_t b, std::vector<double> &sums) {
        P.interiors[b].matrix.multiply_transposed(
          P.interiors[b].rows, work, sums);
      },
      [&](const std::size_t b, const std::vector<double> &sums) {
        for (std::size_t j = 0; j < sums.size(); ++j)
          coarse_r[interior_columns[b][j]] += sums[j];
      });
    layout.add_to_owners(coarse_r);
    coarse.rotate(coarse_r, false);
    coarse.system.zero_fixed(coarse_r);
  }
} // namespace Lamella::internal
