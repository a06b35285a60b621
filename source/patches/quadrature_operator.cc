#include <lamella/base/parallel.h>
#include <lamella/patches/quadrature_operator.h>

namespace Lamella::internal
{
  QuadratureOperator::QuadratureOperator(const CellSystem &system)
    : system(system)
    , derivatives(system.quadrature_form->derivatives)
    , transposed_derivatives(derivatives.transposed())
    , node_rows(
        Lists<unsigned int>::uniform(system.dimension, derivatives.columns()))
    , derivative_rows(
        Lists<unsigned int>::uniform(system.dimension, derivatives.rows()))
  {
    const unsigned int d = system.dimension;
    for (unsigned int i = 0; i < node_rows.values.size(); ++i)
      node_rows.data(i % d)[i / d] = i;
    for (unsigned int i = 0; i < derivative_rows.values.size(); ++i)
      derivative_rows.values[i] = i;

    // The schedule puts cells into full panels if they all point to one matrix.
    std::vector<BlockOperator::Block> blocks(system.n_owned_cells);
    for (unsigned int c = 0; c < blocks.size(); ++c)
      blocks[c] = {&system.matrix_of(0).entries,
                   system.cells[c].scale,
                   system.unknowns[c].begin(),
                   system.unknowns[c].begin()};
    schedule = BlockOperator(std::move(blocks), system.layout.n_local());

    panel_size = panel_width * (1 + derivatives.rows() / d * (1 + d * d + d));
    coefficients.resize(schedule.n_batches() * panel_size);
    schedule.for_batches([&](const std::size_t                batch,
                             const Span<BlockOperator::Block> cells) {
      std::vector<double> values;
      for (std::size_t l = 0; l < cells.size(); ++l)
        {
          system.quadrature_form->coefficients(
            (cells[l].rows - system.unknowns.values.data()) /
              system.unknowns[0].size(),
            values);
          for (std::size_t i = 0; i < values.size(); ++i)
            coefficients[batch * panel_size + i * panel_width + l] = values[i];
        }
    });
  }


  void
  QuadratureOperator::apply_panel(const double *data,
                                  const double *X,
                                  double       *Y) const
  {
    const unsigned int d = system.dimension, n_nodes = derivatives.columns(),
                       n_rows   = derivatives.rows();
    const std::size_t pressures = std::size_t(n_nodes) * d * panel_width,
                      size      = std::size_t(n_rows) * d * panel_width;

    thread_local AlignedArray<double> space;
    double *const                     G    = scratch(space, size);
    const Kernels                    &simd = kernels();
    std::fill_n(G, size, 0.);
    std::fill_n(Y, pressures, 0.);
    for (unsigned int c = 0; c < d; ++c)
      simd.multiply_add_panel(derivatives.column(0),
                              n_rows,
                              n_nodes,
                              X,
                              node_rows[c].begin(),
                              G,
                              derivative_rows[c].begin());
    simd.stress_panel(d, n_rows / d, data, G, X + pressures, Y + pressures);
    for (unsigned int c = 0; c < d; ++c)
      simd.multiply_add_panel(transposed_derivatives.column(0),
                              n_nodes,
                              n_rows,
                              G,
                              derivative_rows[c].begin(),
                              Y,
                              node_rows[c].begin());
  }


  void
  QuadratureOperator::add(double       *target,
                          const double *source,
                          const double  factor) const
  {
    schedule.for_batches(
      [&](const std::size_t batch, const Span<BlockOperator::Block> cells) {
        const unsigned int n = system.unknowns[0].size();
        through_panels(
          cells, n, n, target, source, factor, [&](const double *X, double *Y) {
            apply_panel(&coefficients[batch * panel_size], X, Y);
          });
      });
  }
} // namespace Lamella::internal
