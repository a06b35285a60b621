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


  CellSystem::CellSystem(const Communicator &comm,
                         const unsigned int  dimension,
                         const std::size_t   n_owned_unknowns)
    : layout(comm, n_owned_unknowns)
    , dimension(dimension)
    , components(dimension)
  {}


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


  bool
  CellSystem::is_rotated(const unsigned int node) const
  {
    for (unsigned int c = 0; c < axes.size(); ++c)
      for (unsigned int k = 0; k < axes.size(); ++k)
        if (axes[k][node + c] != (c == k ? 1 : 0))
          return true;
    return false;
  }


  void
  CellSystem::rotate(const unsigned int node,
                     double            *values,
                     const bool         to_cartesian) const
  {
    if (axes.empty())
      return;
    std::array<double, 3> result = {};
    for (unsigned int i = 0; i < dimension; ++i)
      for (unsigned int j = 0; j < dimension; ++j)
        result[i] +=
          (to_cartesian ? direction(node, j, i) : direction(node, i, j)) *
          values[j];
    std::copy_n(result.begin(), dimension, values);
  }


  void
  CellSystem::zero_fixed(double *values) const
  {
    for (const unsigned int i : fixed_indices)
      values[i] = 0;
  }


  void
  CellSystem::add_owned_cell(Cell cell, const Span<unsigned int> cell_unknowns)
  {
    cell.owner = communicator().rank();
    cells.push_back(cell);
    unknowns.push_back(cell_unknowns);
    ++n_owned_cells;
  }


  void
  CellSystem::close()
  {
    layout.close(unknowns.values);
    const unsigned int n = layout.n_local();

    fixed.resize(layout.n_owned());
    fixed.resize(n, 0);
    layout.combine(fixed, Layout::Combine::max);
    fixed_indices.clear();
    for (unsigned int i = 0; i < layout.n_owned(); ++i)
      if (fixed[i] != 0)
        fixed_indices.push_back(i);

    position.resize(n);
    layout.update_ghosts(position.data());
    for (std::vector<double> &axis : axes)
      {
        axis.resize(n);
        layout.update_ghosts(axis.data());
      }

    multiplicity.assign(n, 0);
    for (unsigned int c = 0; c < n_owned_cells; ++c)
      for (unsigned int i = 0, n_nodes = element_of(c).n_nodes; i < n_nodes;
           ++i)
        ++multiplicity[node(c, i)];
    layout.combine(multiplicity, Layout::Combine::sum);
  }


  Lists<unsigned int>
  CellSystem::cells_at_vertices() const
  {
    return sort_into_lists<unsigned int>(n_node_slots(), [&](const auto &add) {
      for (unsigned int c = 0; c < cells.size(); ++c)
        for (const unsigned int v : element_of(c).vertices)
          add(slot(node(c, v)), c);
    });
  }
} // namespace Lamella::internal
