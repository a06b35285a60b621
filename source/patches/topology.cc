#include <lamella/patches/topology.h>

#include <cmath>
#include <utility>

namespace Lamella::internal
{
  Topology::Topology(const Communicator &comm,
                     const unsigned int  dimension,
                     const std::size_t   n_owned_unknowns,
                     const Basis         basis)
    : layout(comm, n_owned_unknowns)
    , dimension(dimension)
    , basis(basis)
    , components(basis == Basis::nodal ? dimension : 1)
  {
    LamellaAssert(dimension == 2 || dimension == 3);
  }


  std::array<double, 3>
  Topology::image_near(std::array<double, 3> x, const double *point) const
  {
    // A node that is half a period away stays where it is, despite rounding.
    constexpr double half = 0.500001;

    for (bool moved = !periods.empty(); std::exchange(moved, false);)
      for (const std::array<double, 3> &period : periods)
        {
          double along = 0, square = 0;
          for (unsigned int k = 0; k < dimension; ++k)
            {
              along += (x[k] - point[k]) * period[k];
              square += period[k] * period[k];
            }
          if (std::abs(along) <= half * square)
            continue;
          for (unsigned int k = 0; k < dimension; ++k)
            x[k] -= std::round(along / square) * period[k];
          moved = true;
        }
    return x;
  }


  bool
  Topology::is_rotated(const unsigned int node) const
  {
    for (unsigned int c = 0; c < axes.size(); ++c)
      for (unsigned int k = 0; k < axes.size(); ++k)
        if (axes[k][node + c] != (c == k ? 1 : 0))
          return true;
    return false;
  }


  void
  Topology::rotate(const unsigned int node,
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
  Topology::zero_fixed(double *values) const
  {
    for (const unsigned int i : fixed_indices)
      values[i] = 0;
  }


  void
  Topology::append_cell(const std::shared_ptr<const Element> &element,
                        const Span<unsigned int>              cell_unknowns)
  {
    LamellaAssert(pins.use_count() == 1);
    LamellaAssert(element &&
                  cell_unknowns.size() ==
                    element->n_nodes * components + element->n_pressures());
    if (elements.empty() || elements.back() != element)
      elements.push_back(element);
    element_of_cell.push_back(element.get());
    unknowns.push_back(cell_unknowns);
  }


  void
  Topology::close()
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
    if (shares_pressures)
      {
        units.resize(n, 1);
        layout.update_ghosts(units.data());
      }

    multiplicity.assign(n, 0);
    for (unsigned int c = 0; c < n_owned_cells; ++c)
      for (unsigned int i = 0, n_nodes = element_of(c).n_nodes; i < n_nodes;
           ++i)
        ++multiplicity[node(c, i)];
    layout.combine(multiplicity, Layout::Combine::sum);
  }


  Lists<unsigned int>
  Topology::cells_at_vertices() const
  {
    return sort_into_lists<unsigned int>(n_node_slots(), [&](const auto &add) {
      for (unsigned int c = 0; c < unknowns.size(); ++c)
        for (const unsigned int v : element_of(c).vertices)
          add(slot(node(c, v)), c);
    });
  }
} // namespace Lamella::internal
