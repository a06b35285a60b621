#include <lamella/base/parallel.h>
#include <lamella/patches/system_operator.h>

namespace Lamella::internal
{
  SystemOperator::SystemOperator(const CellSystem &system)
    : system(system)
  {
    if (PanelOperator::suits(system))
      {
        panels = std::make_unique<PanelOperator>(system);
        return;
      }
    std::vector<BlockOperator::Block> blocks(system.n_owned_cells);
    for (unsigned int c = 0; c < blocks.size(); ++c)
      blocks[c] = {&system.matrix_of(c).entries,
                   system.cells[c].scale,
                   system.unknowns[c].begin(),
                   system.unknowns[c].begin()};
    cells = BlockOperator(std::move(blocks), system.layout.n_local());
  }


  void
  SystemOperator::add(double *y, const double *x, const double factor) const
  {
    panels ? panels->add(y, x, factor) : cells.add(y, x, factor);
    finish(y);
  }


  void
  SystemOperator::finish(double *y) const
  {
    system.layout.add_to_owners(y);
    system.zero_fixed(y);
  }


  void
  SystemOperator::apply(double *y, double *x) const
  {
    LamellaAssert(y != x || system.layout.n_local() == 0);
    system.layout.update_ghosts(x);
    set_zero(y, system.layout.n_local());
    add(y, x, 1);
  }


  void
  SystemOperator::residual(double *r, const double *b, double *x) const
  {
    LamellaAssert(r != x || system.layout.n_local() == 0);
    const Layout &layout = system.layout;
    layout.update_ghosts(x);
    for_entries(layout.n_owned(), [=](const std::size_t i) { r[i] = b[i]; });
    std::fill(r + layout.n_owned(), r + layout.n_local(), 0.);
    add(r, x, -1);
  }


  void
  SystemOperator::accurate_residual(double *r, const double *b, double *x) const
  {
    const Layout &layout = system.layout;
    layout.update_ghosts(x);
    std::vector<long double> sums(layout.n_local());
    std::copy_n(b, layout.n_owned(), sums.begin());

    std::vector<double> values;
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      {
        const Span<unsigned int> unknowns = system.unknowns[c];
        values.clear();
        for (const unsigned int i : unknowns)
          values.push_back(x[i]);
        for (unsigned int i = 0; i < unknowns.size(); ++i)
          {
            const double *row = system.matrix_of(c).entries.column(i);
            long double   sum = 0;
            for (unsigned int j = 0; j < values.size(); ++j)
              sum += static_cast<long double>(row[j]) * values[j];
            sums[unknowns[i]] -= system.cells[c].scale * sum;
          }
      }

    // Ranks exchange doubles, so the sums travel in two parts.
    std::vector<double> rest(sums.size());
    for (std::size_t i = 0; i < sums.size(); ++i)
      {
        r[i]    = static_cast<double>(sums[i]);
        rest[i] = static_cast<double>(sums[i] - r[i]);
      }
    finish(r);
    finish(rest.data());
    for (unsigned int i = 0; i < layout.n_owned(); ++i)
      r[i] += rest[i];
  }
} // namespace Lamella::internal
