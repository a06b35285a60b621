#include <lamella/patches/condensed_cell.h>

namespace Lamella::internal
{
  namespace
  {
    /** With a C below this part of the Schur complement, B^T C^-1 B swamps too
     * many digits of A. */
    constexpr double harmless_mass = 1e-5;


  } // namespace


  std::vector<unsigned int>
  nodes_inside(const Element &element)
  {
    std::vector<unsigned int> nodes;
    const unsigned int        side = element.points.size();
    for (unsigned int i = 0; i < element.n_nodes && side > 3; ++i)
      {
        bool is_inside = true;
        for (unsigned int step = 1; step < element.n_nodes; step *= side)
          is_inside = is_inside && i / step % side % (side - 1) != 0;
        if (is_inside)
          nodes.push_back(i);
      }
    return nodes;
  }


  CondensedCell::CondensedCell(const CellMatrix &K, const Choice &choice)
  {
    const unsigned int n = K.n_displacements(), d = n / K.element->n_nodes,
                       m = choice.least_mass ? K.element->n_pressures() : 0;
    std::vector<bool> is_inner(K.element->n_nodes);
    if (choice.nodes)
      for (const unsigned int node : nodes_inside(*K.element))
        is_inner[node] = true;
    std::vector<unsigned int> &inner = elimination->inner;
    std::vector<unsigned int>  outer;
    outer.reserve(n);
    for (unsigned int i = 0; i < n + m; ++i)
      (i >= n || is_inner[i / d] ? inner : outer).push_back(i);

    DenseMatrix pivot = part_of(K.entries, inner, inner);
    for (unsigned int j = 0; j < m; ++j)
      {
        const double schur = K.schur_estimate(j);
        double      &entry = pivot(inner.size() - m + j, inner.size() - m + j);
        is_inexact         = is_inexact || -entry < harmless_mass * schur;
        if (-entry < *choice.least_mass * schur)
          entry -= *choice.least_mass * schur;
      }

    // Only the constant pressure has a small pivot, so it goes last.
    std::vector<unsigned int> order(inner.size());
    for (unsigned int i = 0; i < order.size(); ++i)
      order[i] = i + m < order.size() ? i : 2 * order.size() - m - 1 - i;
    pivot = part_of(pivot, order, order);
    invert(pivot);
    pivot = part_of(pivot, order, order);

    const DenseMatrix coupling = part_of(K.entries, inner, outer),
                      response = product(pivot, coupling);
    complement                 = transposed_product(coupling, response);
    for (unsigned int j = 0; j < outer.size(); ++j)
      for (unsigned int i = 0; i < outer.size(); ++i)
        complement(i, j) = K.entries(outer[i], outer[j]) - complement(i, j);

    DenseMatrix &E = elimination->matrix;
    E.reinit(K.entries.rows(), inner.size());
    for (unsigned int j = 0; j < inner.size(); ++j)
      {
        for (unsigned int i = 0; i < outer.size(); ++i)
          E(outer[i], j) = -response(j, i);
        for (unsigned int i = 0; i < inner.size(); ++i)
          E(inner[i], j) = pivot(i, j);
      }
  }


  std::shared_ptr<const CondensedCell>
  CondensedCells::get(const CellSystem            &system,
                      const unsigned int           cell,
                      const CondensedCell::Choice &choice)
  {
    const auto make = [&]() {
      return std::make_shared<CondensedCell>(system.matrix_of(cell), choice);
    };
    if (!choice.nodes)
      return make();

    std::unique_lock lock(mutex);
    Entry &entry = entries[{system.cells[cell].matrix, choice.least_mass}];
    lock.unlock();
    std::call_once(entry.is_made, [&]() { entry.cell = make(); });
    return entry.cell;
  }
} // namespace Lamella::internal
