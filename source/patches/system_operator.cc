#include <lamella/base/parallel.h>
#include <lamella/patches/system_operator.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    std::vector<unsigned int>
    owned_cells(const CellSystem &system)
    {
      std::vector<unsigned int> cells(system.n_owned_cells);
      std::iota(cells.begin(), cells.end(), 0);
      return cells;
    }
  } // namespace


  SystemOperator::SystemOperator(const CellSystem &system)
    : system(system)
    , cells(system, owned_cells(system))
  {}


  void
  SystemOperator::add(double *y, const double *x, const double factor) const
  {
    cells.add(y, x, factor);
    system.layout.add_to_owners(y);
  }


  void
  SystemOperator::apply(double *y, double *x) const
  {
    apply_on_all_rows(y, x);
    system.zero_fixed(y);
  }


  void
  SystemOperator::apply_on_all_rows(double *y, double *x) const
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
    system.zero_fixed(r);
  }
} // namespace Lamella::internal
