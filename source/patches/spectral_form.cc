#include <lamella/base/parallel.h>
#include <lamella/patches/cell_system.h>
#include <lamella/patches/spectral_form.h>

namespace Lamella::internal
{
  namespace
  {
    /** Those of a panel's data, for each point. */
    std::size_t
    numbers_per_point(const CellSystem &system)
    {
      return std::size_t(1 + system.dimension * system.dimension) * panel_width;
    }

    double *
    work_space(const CellSystem &system)
    {
      thread_local AlignedArray<double> space;
      return scratch(space,
                     std::size_t(8) *
                       (system.dimension * system.dimension + 2) *
                       system.tensor_element->n_nodes);
    }
  } // namespace


  void
  SpectralForm::describe(const CellSystem        &system,
                         const Span<unsigned int> cells,
                         AlignedArray<double>    &data) const
  {
    LamellaAssert(system.tensor_element->points.size() ==
                  spectral_line.n_points);
    thread_local AlignedArray<double> nodes;
    QuadratureForm::describe(system, cells, nodes);
    data.resize(system.tensor_element->n_nodes * numbers_per_point(system) +
                panel_width);
    kernels().map_spectral_cells(system.dimension,
                                 spectral_line,
                                 nodes.data(),
                                 data.data(),
                                 work_space(system));
    std::copy(nodes.end() - panel_width, nodes.end(), data.end() - panel_width);
  }


  void
  SpectralForm::apply(const CellSystem &system,
                      const double     *data,
                      const double     *X,
                      double           *Y) const
  {
    kernels().apply_spectral_cells(
      system.dimension, spectral_line, data, X, Y, work_space(system));
  }


  std::vector<QuadratureForm::Measures>
  SpectralForm::measure_panel(const CellSystem        &system,
                              const Span<unsigned int> cells) const
  {
    // With lambda = -mu, the pressure one gives the integrals of the pressure
    // functions.
    thread_local AlignedArray<double> data, X, Y;
    describe(system, cells, data);
    std::fill(data.end() - panel_width, data.end(), -1.);
    const std::size_t first = std::size_t(system.tensor_element->n_nodes) *
                              system.dimension * panel_width;
    X.assign(system.unknowns[cells[0]].size() * panel_width, 0.);
    Y.resize(X.size());
    std::fill_n(&X[first], panel_width, 1.);
    apply(system, data.data(), X.data(), Y.data());

    std::vector<Measures> result(cells.size());
    for (std::size_t l = 0; l < cells.size(); ++l)
      {
        Measures &cell = result[l];
        for (std::size_t i = l; i < data.size() - panel_width;
             i += numbers_per_point(system))
          cell.is_tangled = cell.is_tangled || !(data[i] > 0);
        cell.volume = Y[first + l];
        for (std::size_t i = first + l; i < Y.size(); i += panel_width)
          cell.pressure_means.push_back(Y[i] / cell.volume);
      }
    return result;
  }
} // namespace Lamella::internal
