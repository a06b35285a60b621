#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  void
  CellMatrix::constant_pressure_load(const double         pressure,
                                     std::vector<double> &forces) const
  {
    const unsigned int n = n_displacements();
    forces.assign(n, 0.);
    for (unsigned int j = 0; j < element->n_pressures(); ++j)
      if (const double factor = pressure * element->constant()[j]; factor != 0)
        for (unsigned int i = 0; i < n; ++i)
          forces[i] += factor * entries(i, n + j);
  }


  double
  CellMatrix::schur_estimate(const unsigned int pressure) const
  {
    const unsigned int n      = n_displacements();
    const double      *column = entries.column(n + pressure);
    double             sum    = std::abs(column[n + pressure]);
    for (unsigned int i = 0; i < n; ++i)
      if (entries(i, i) !=
          0) // A share of an assembled matrix may be indefinite.
        sum += column[i] * column[i] / std::abs(entries(i, i));
    return sum;
  }


  void
  CellSystem::prefetch_matrices(const Span<unsigned int> some_cells) const
  {
    for (const unsigned int c : some_cells)
      if (const CellMatrix &K = matrix_of(c); K.entries.rows() <= 32)
        {
          prefetch_range(K.pressure_means.data(), 1);
          prefetch_range(K.entries.column(0),
                         K.entries.stride() * K.entries.columns());
        }
  }


  void
  CellSystem::add_owned_cell(Cell cell, const Span<unsigned int> cell_unknowns)
  {
    LamellaAssert(cells.size() == n_owned_cells);
    cell.owner = communicator().rank();
    add_halo_cell(cell, cell_unknowns);
    ++n_owned_cells;
  }


  void
  CellSystem::add_halo_cell(const Cell              &cell,
                            const Span<unsigned int> cell_unknowns)
  {
    LamellaAssert(cell.matrix < matrices.size());
    cells.push_back(cell);
    append_cell(matrices[cell.matrix].element, cell_unknowns);
  }
} // namespace Lamella::internal
