#include <lamella/base/assertions.h>
#include <lamella/base/parallel.h>
#include <lamella/patches/cell_panel.h>
#include <lamella/patches/quadrature_form.h>
#include <lamella/patches/system_operator.h>

namespace Lamella::internal
{
  namespace
  {
    /** A larger matrix is a long enough stream by itself. */
    constexpr unsigned int largest_interleaved = 24;

    bool
    has_small_matrices(const CellSystem &system)
    {
      return system.tensor_element &&
             system.tensor_element->n_nodes * system.components <=
               largest_interleaved;
    }

    /** From a copy of the stored matrices' triangles, one in each lane. */
    CellOperator::Product
    interleaved_product(const CellSystem        &system,
                        const Span<unsigned int> cells)
    {
      const unsigned int   n = system.unknowns[cells[0]].size();
      AlignedArray<double> triangles(interleaved_index(n, 0));
      for (std::size_t l = 0; l < cells.size(); ++l)
        {
          const DenseMatrix &K = system.matrix_of(cells[l]).entries;
          for (unsigned int i = 0; i < n; ++i)
            for (unsigned int j = 0; j <= i; ++j)
              triangles[interleaved_index(i, j) + l] = K(j, i);
        }
      return
        [n, panel = CellPanel(system, cells), triangles = std::move(triangles)](
          double *target, const double *source, const double factor) {
          prefetch_range(triangles.data(),
                         std::min<std::size_t>(triangles.size(), 1024));
          panel.add(target, source, factor, [&](const double *X, double *Y) {
            kernels().multiply_interleaved(triangles.data(), n, X, Y);
          });
        };
    }

    BlockOperator::Block
    block_of(const CellSystem  &system,
             const unsigned int c,
             const DenseMatrix &K)
    {
      return {&K,
              system.cells[c].scale,
              system.unknowns[c].begin(),
              system.unknowns[c].begin()};
    }
  } // namespace


  SystemOperator::Panels::Panels(
    const CellSystem                                               &system,
    const Span<unsigned int>                                        cells,
    const std::function<CellOperator::Product(Span<unsigned int>)> &product_of)
  {
    if (cells.size() == 0)
      return;

    // The schedule fills its panels if all cells point to one matrix.
    const unsigned int                n = system.unknowns[cells[0]].size();
    const DenseMatrix                 shape(n, n);
    std::vector<BlockOperator::Block> blocks;
    blocks.reserve(cells.size());
    for (const unsigned int c : cells)
      blocks.push_back(block_of(system, c, shape));
    schedule = BlockOperator(std::move(blocks), system.layout.n_local());

    products.resize(schedule.n_batches());
    schedule.for_batches(
      [&](const std::size_t batch, const Span<BlockOperator::Block> members) {
        std::array<unsigned int, panel_width> panel{};
        for (std::size_t l = 0; l < members.size(); ++l)
          {
            panel[l] = (members[l].rows - system.unknowns.values.data()) / n;
            LamellaAssert(system.unknowns[panel[l]].begin() == members[l].rows);
          }
        products[batch] = product_of({panel.data(), members.size()});
      });
  }


  void
  SystemOperator::Panels::add(double       *target,
                              const double *source,
                              const double  factor) const
  {
    schedule.for_batches(
      [&](const std::size_t batch, Span<BlockOperator::Block> /*members*/) {
        products[batch](target, source, factor);
      });
  }


  bool
  SystemOperator::has_panels(const CellSystem &system)
  {
    const Communicator &comm = system.communicator();
    return (QuadratureForm::of(system) != nullptr ||
            has_small_matrices(system)) &&
           2 * comm.count(system.matrices.size()) >
             comm.count(system.cells.size());
  }


  SystemOperator::SystemOperator(const CellSystem &system)
    : system(system)
    , pin(system.pin())
    , cell_operator(system.cell_operator())
  {
    const bool mostly_different =
      2 * system.matrices.size() > system.cells.size();

    std::vector<BlockOperator::Block> blocks;
    std::vector<unsigned int>         small, by_operator;
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      if (!system.stores_matrix_of(c) ||
          (mostly_different && system.cells[c].compliance))
        by_operator.push_back(c);
      else if (mostly_different && has_small_matrices(system))
        small.push_back(c);
      else
        blocks.push_back(block_of(system, c, system.matrix_of(c).entries));

    stored      = BlockOperator(std::move(blocks), system.layout.n_local());
    interleaved = Panels(system, small, [&](const Span<unsigned int> panel) {
      return interleaved_product(system, panel);
    });
    unstored = Panels(system, by_operator, [&](const Span<unsigned int> panel) {
      return cell_operator->product(system, panel);
    });
  }


  void
  SystemOperator::add(double *y, const double *x, const double factor) const
  {
    stored.add(y, x, factor);
    interleaved.add(y, x, factor);
    unstored.add(y, x, factor);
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
