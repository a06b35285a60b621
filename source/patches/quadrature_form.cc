#include <lamella/base/parallel.h>
#include <lamella/patches/cell_panel.h>
#include <lamella/patches/panel_rotation.h>
#include <lamella/patches/quadrature_form.h>

namespace Lamella::internal
{
  namespace
  {
    /** The numbers that Kernels::map_cells gives for each point. */
    std::size_t
    numbers_per_point(const unsigned int dimension)
    {
      return 1 + dimension * dimension + dimension;
    }

    PanelRotation
    rotation_of(const CellSystem &system, const Span<unsigned int> cells)
    {
      PanelRotation rotation;
      for (unsigned int l = 0; l < cells.size() && !system.axes.empty(); ++l)
        for (unsigned int i = 0; i < system.tensor_element->n_nodes; ++i)
          rotation.add(
            system, l, i * system.dimension, system.node(cells[l], i));
      return rotation;
    }
  } // namespace


  QuadratureForm::QuadratureForm(const std::vector<double> &points,
                                 const std::vector<double> &weights,
                                 const bool                 unmapped)

  {
    LamellaAssert(points.size() == 3 && weights.size() == 3);
    const DenseMatrix values = lagrange_values({0, 0.5, 1}, points),
                      slopes = lagrange_values(points, points, true);
    for (unsigned int q = 0; q < 3; ++q)
      {
        line.points[q]  = points[q];
        line.weights[q] = weights[q];
        for (unsigned int i = 0; i < 3; ++i)
          {
            line.values[q][i] = values(q, i);
            line.slopes[q][i] = slopes(q, i);
          }
      }
    line.unmapped       = unmapped;
    line.pressure_slope = 2 * linear_pressure(1);
  }


  const QuadratureForm *
  QuadratureForm::of(const CellSystem &system)
  {
    return dynamic_cast<const QuadratureForm *>(system.cell_operator().get());
  }


  bool
  QuadratureForm::serves_cells_of(const CellSystem &system)
  {
    return of(system) != nullptr &&
           system.communicator().any(std::any_of(
             system.matrices.begin(),
             system.matrices.end(),
             [](const CellMatrix &K) { return K.entries.rows() == 0; }));
  }


  std::shared_ptr<const QuadratureForm>
  QuadratureForm::coarse_form() const
  {
    auto form           = std::make_shared<QuadratureForm>(*this);
    form->line.unmapped = false;
    return form;
  }


  void
  QuadratureForm::describe(const CellSystem        &system,
                           const Span<unsigned int> cells,
                           AlignedArray<double>    &data) const
  {
    const unsigned int d       = system.dimension,
                       n_nodes = system.tensor_element->n_nodes;
    data.resize((std::size_t(n_nodes) * d + 1) * panel_width);
    for (std::size_t l = 0; l < panel_width; ++l)
      {
        const unsigned int  c        = cells[std::min(l, cells.size() - 1)];
        const Cell         &cell     = system.cells[c];
        const unsigned int *unknowns = system.unknowns[c].begin();
        LamellaAssert(cell.compliance);
        data[n_nodes * d * panel_width + l] = *cell.compliance;

        const double inverse_size = cell.pressure_unit / cell.modulus;
        for (unsigned int k = 0; k < d; ++k)
          for (unsigned int i = k; i < n_nodes * d; i += d)
            data[i * panel_width + l] =
              (system.position[unknowns[i]] - system.position[unknowns[k]]) *
              inverse_size;
      }
  }


  void
  QuadratureForm::apply(const CellSystem &system,
                        const double     *data,
                        const double     *X,
                        double           *Y) const
  {
    kernels().apply_cells(system.dimension, line, data, X, Y);
  }


  std::vector<QuadratureForm::Measures>
  QuadratureForm::measure_panel(const CellSystem        &system,
                                const Span<unsigned int> cells) const
  {
    const unsigned int                d = system.dimension;
    thread_local AlignedArray<double> nodes, data;
    describe(system, cells, nodes);
    data.resize(system.tensor_element->n_nodes * numbers_per_point(d) *
                panel_width);
    kernels().map_cells(d, line, nodes.data(), data.data());

    std::vector<Measures> result(cells.size());
    for (std::size_t l = 0; l < cells.size(); ++l)
      {
        Measures &cell = result[l];
        cell.pressure_means.resize(d + 1);
        for (std::size_t i = l; i < data.size();
             i += numbers_per_point(d) * panel_width)
          {
            cell.is_tangled = cell.is_tangled || !(data[i] > 0);
            cell.volume += data[i];
            for (unsigned int k = 1; k <= d; ++k)
              cell.pressure_means[k] +=
                data[i] * data[i + (d * d + k) * panel_width];
          }
        for (double &mean : cell.pressure_means)
          mean /= cell.volume;
        cell.pressure_means[0] = 1;
      }
    return result;
  }


  void
  QuadratureForm::measure(
    const CellSystem                                 &system,
    const Span<unsigned int>                          cells,
    const std::function<void(std::size_t, Measures)> &use) const
  {
    parallel_for(
      (cells.size() + panel_width - 1) / panel_width,
      16,
      [&](const std::size_t panel) {
        std::size_t i = panel * panel_width;
        for (Measures &cell : measure_panel(
               system,
               {&cells[i],
                std::min<std::size_t>(panel_width, cells.size() - i)}))
          use(i++, std::move(cell));
      });
  }


  void
  QuadratureForm::entries(const CellSystem  &system,
                          const unsigned int cell,
                          DenseMatrix       &K) const
  {
    const unsigned int n = system.unknowns[cell].size();
    if (K.rows() != n)
      K.reinit(n, n);
    thread_local AlignedArray<double> data, space;
    describe(system, {&cell, 1}, data);
    std::array<unsigned int, panel_width> copies{};
    copies.fill(cell);
    const PanelRotation rotation =
      rotation_of(system, {copies.data(), copies.size()});

    // The products with a panel of unit vectors are rows too.
    double *const        X = scratch(space, std::size_t(2) * n * panel_width),
                  *const Y = X + n * panel_width;
    for (unsigned int first = 0; first < n; first += panel_width)
      {
        const unsigned int width = std::min(panel_width, n - first);
        std::fill(X, Y, 0.);
        for (unsigned int l = 0; l < width; ++l)
          X[(first + l) * panel_width + l] = 1;
        rotation.apply(system, X, true);
        apply(system, data.data(), X, Y);
        rotation.apply(system, Y, false);
        for (unsigned int j = 0; j < n; ++j)
          std::copy_n(Y + j * panel_width, width, &K(first, j));
      }
    for (unsigned int j = 0; j < n; ++j)
      for (unsigned int i = 0; i < j; ++i)
        K(i, j) = K(j, i);
  }


  CellOperator::Product
  QuadratureForm::product(const CellSystem        &system,
                          const Span<unsigned int> cells) const
  {
    AlignedArray<double> data;
    describe(system, cells, data);
    return [this,
            &system,
            panel    = CellPanel(system, cells),
            data     = std::move(data),
            rotation = rotation_of(system, cells)](
             double *target, const double *source, const double factor) {
      // The gather takes about as long as this fetch.
      prefetch_range(data.data(), std::min<std::size_t>(data.size(), 4096));
      panel.add(target, source, factor, [&](double *X, double *Y) {
        rotation.apply(system, X, true);
        apply(system, data.data(), X, Y);
        rotation.apply(system, Y, false);
      });
    };
  }
} // namespace Lamella::internal
