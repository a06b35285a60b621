#include <lamella/base/parallel.h>
#include <lamella/patches/panel_operator.h>

namespace Lamella::internal
{
  namespace
  {
    /** The lower triangle, row by row. */
    void
    copy_triangle(const DenseMatrix &K, std::vector<double> &values)
    {
      values.clear();
      for (unsigned int i = 0; i < K.rows(); ++i)
        values.insert(values.end(), K.column(i), K.column(i) + i + 1);
    }
  } // namespace


  bool
  PanelOperator::suits(const CellSystem &system)
  {
    if (system.quadrature_form)
      return true;

    // A larger matrix is a long enough stream by itself.
    const Communicator &comm    = system.communicator();
    const Element      *element = system.tensor_element.get();
    return element != nullptr && element->n_nodes * system.components <= 24 &&
           2 * comm.count(system.matrices.size()) >
             comm.count(system.cells.size());
  }


  PanelOperator::PanelOperator(const CellSystem &system)
    : system(system)
  {
    if (system.quadrature_form)
      prepare_quadrature();

    // The schedule puts cells into full panels if they all point to one matrix.
    std::vector<BlockOperator::Block> blocks(system.n_owned_cells);
    for (unsigned int c = 0; c < blocks.size(); ++c)
      blocks[c] = {&system.matrix_of(0).entries,
                   system.cells[c].scale,
                   system.unknowns[c].begin(),
                   system.unknowns[c].begin()};
    schedule = BlockOperator(std::move(blocks), system.layout.n_local());

    panels.resize(schedule.n_batches());
    schedule.for_batches(
      [&](const std::size_t batch, const Span<BlockOperator::Block> cells) {
        std::vector<double> values;
        for (std::size_t l = 0; l < cells.size(); ++l)
          {
            const unsigned int c =
              (cells[l].rows - system.unknowns.values.data()) /
              system.unknowns[0].size();
            if (system.quadrature_form)
              system.quadrature_form->coefficients(c, values);
            else
              copy_triangle(system.matrix_of(c).entries, values);
            panels[batch].resize(values.size() * panel_width);
            for (std::size_t i = 0; i < values.size(); ++i)
              panels[batch][i * panel_width + l] = values[i];
          }
      });
  }


  void
  PanelOperator::prepare_quadrature()
  {
    const unsigned int d   = system.dimension;
    derivatives            = system.quadrature_form->derivatives;
    transposed_derivatives = derivatives.transposed();
    node_rows       = Lists<unsigned int>::uniform(d, derivatives.columns());
    derivative_rows = Lists<unsigned int>::uniform(d, derivatives.rows());
    for (unsigned int i = 0; i < node_rows.values.size(); ++i)
      node_rows.data(i % d)[i / d] = i;
    for (unsigned int i = 0; i < derivative_rows.values.size(); ++i)
      derivative_rows.values[i] = i;
  }


  void
  PanelOperator::apply_quadrature(const double *data,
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
  PanelOperator::add(double       *target,
                     const double *source,
                     const double  factor) const
  {
    schedule.for_batches(
      [&](const std::size_t batch, const Span<BlockOperator::Block> cells) {
        const unsigned int          n    = system.unknowns[0].size();
        const AlignedArray<double> &data = panels[batch];

        // The gather and the derivatives take about as long as this fetch.
        prefetch_range(data.data(), std::min<std::size_t>(data.size(), 1024));
        through_panels(
          cells, n, n, target, source, factor, [&](const double *X, double *Y) {
            if (system.quadrature_form)
              apply_quadrature(data.data(), X, Y);
            else
              kernels().multiply_interleaved(data.data(), n, X, Y);
          });
      });
  }
} // namespace Lamella::internal
