#include <lamella/coarse/forest_parents.h>

#include <cmath>
#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** Ties may lead from cell to larger cell. Each squaring of their matrix
     * doubles the length of the chains that are resolved. */
    constexpr unsigned int n_squarings = 4;

    /** The identity for the free unknowns, and the @p others for the rest. */
    GlobalRows
    with_free_rows(const CellSystem &level, const GlobalRows &others)
    {
      GlobalRows rows;
      for (unsigned int i = 0; i < others.size(); ++i)
        {
          const Term itself{level.layout.global_index(i), 1};
          rows.push_back(level.fixed[i] != 0 ? others[i] :
                                               Span<Term>(&itself, 1));
        }
      return rows;
    }
  } // namespace


  ForestParents::ForestParents(CellSystem &fine)
    : fine(fine)
    , of_one(fine,
             *fine.forest->element,
             cube(1, fine.dimension),
             Q2Kind::linear_pressure)
    , of_all(fine,
             *fine.forest->element,
             cube(2, fine.dimension),
             Q2Kind::linear_pressure)
  {
    if (fine.forest->element->has_high_degree())
      {
        children = Lists<unsigned int>::uniform(fine.n_owned_cells, 1);
        std::iota(children.values.begin(), children.values.end(), 0);
      }
    else
      children = gather_families(fine);

    std::vector<unsigned int> nodes;
    for (std::size_t p = 0; p < size(); ++p)
      {
        interpolation(p).fine_nodes(children[p], nodes);
        fine_nodes.push_back(nodes);
        for (unsigned int j = 0; j < of_one.element->n_nodes; ++j)
          representatives.values.push_back(
            interpolation(p).representative(nodes, j));
        representatives.starts.push_back(representatives.values.size());
      }

    const std::vector<unsigned int> parent_of_node = choose_parents();
    number_nodes(parent_of_node);
    const GlobalRows interpolated = interpolate(parent_of_node);
    tie(interpolated);
    prolongation = multiply(interpolated, coarse->layout, coarse->forest->ties);
  }


  std::vector<unsigned int>
  ForestParents::choose_parents() const
  {
    // The shortest branch wins, and of equal ones that on the first rank.
    const Communicator &comm = fine.communicator();
    const auto          bid  = [&](const std::size_t p) {
      std::uint64_t branch = fine.cells[children[p][0]].branch >>
                             (children[p].size() > 1 ? fine.dimension : 0);
      double length = 0;
      for (; branch > 0; branch /= 2)
        ++length;
      return length * comm.size() + comm.rank();
    };

    std::vector<double>       own(fine.layout.n_local(), HUGE_VAL);
    std::vector<unsigned int> parents(own.size(), invalid_index);
    for (unsigned int p = 0; p < size(); ++p)
      {
        const double value = bid(p);
        for (const unsigned int node : fine_nodes[p])
          if (value < own[node])
            {
              own[node]     = value;
              parents[node] = p;
            }
      }
    std::vector<double> best = own;
    fine.layout.combine(best.data(), Layout::Combine::min);
    for (std::size_t i = 0; i < own.size(); ++i)
      if (own[i] != best[i])
        parents[i] = invalid_index;
    return parents;
  }


  void
  ForestParents::number_nodes(const std::vector<unsigned int> &parent_of_node)
  {
    constexpr unsigned char    follows = 1, leads = 2;
    std::vector<unsigned char> roles(fine.layout.n_local());
    for (unsigned int p = 0; p < size(); ++p)
      for (const unsigned int node : representatives[p])
        roles[node] =
          std::max(roles[node], parent_of_node[node] == p ? leads : follows);
    fine.layout.combine(roles, Layout::Combine::max);

    std::vector<unsigned int> owned;
    for (unsigned int i = 0; i < fine.layout.n_owned(); ++i)
      if (roles[i] != 0)
        owned.push_back(i);

    const unsigned int d = fine.dimension;
    coarse               = std::make_unique<CellSystem>(
      fine.communicator(),
      d,
      owned.size() * d + size() * of_one.element->n_pressures());
    coarse->forest = {fine.forest->first_root, of_one.element, {}};
    coarse->nodes_per_face =
      of_one.element->n_nodes / of_one.element->points.size();

    std::vector<GlobalIndex> indices(roles.size());
    for (const unsigned int node : owned)
      {
        indices[node] = coarse->layout.global_index(coarse->fixed.size());
        for (unsigned int k = 0; k < d; ++k)
          {
            coarse->fixed.push_back(
              roles[node] == leads ? fine.fixed[node + k] : 1);
            coarse->position.push_back(fine.position[node + k]);
          }
      }
    coarse->fixed.resize(coarse->layout.n_owned());
    fine.layout.combine(indices, Layout::Combine::max);

    coarse_nodes.starts = representatives.starts;
    for (const unsigned int node : representatives.values)
      coarse_nodes.values.push_back(indices[node]);
  }


  GlobalRows
  ForestParents::interpolate(
    const std::vector<unsigned int> &parent_of_node) const
  {
    return collect_at_owners(
      fine.layout,
      sort_into_lists<Term>(fine.layout.n_local(), [&](const auto &add) {
        for (unsigned int p = 0; p < size(); ++p)
          {
            const DenseMatrix &values = interpolation(p).node_values;
            for (unsigned int i = 0; i < values.rows(); ++i)
              for (unsigned int j = 0, node = fine_nodes[p][i];
                   j < values.columns() && parent_of_node[node] == p;
                   ++j)
                for (unsigned int k = 0;
                     k < fine.dimension && values(i, j) != 0;
                     ++k)
                  if (fine.fixed[node + k] == 0)
                    add(node + k, {coarse_nodes[p][j] + k, values(i, j)});
          }
      }));
  }


  GlobalRows
  ForestParents::evaluate() const
  {
    // An odd degree has no node at the middle. Any parent would give the same
    // values, so the first rank that has one does.
    const unsigned int d       = fine.dimension;
    const Element     &element = *fine.forest->element;
    const DenseMatrix  values =
      tensor_values(element.points, Grid(d, of_one.element->points));

    Layout                    layout = coarse->layout;
    std::vector<unsigned int> local;
    for (const GlobalIndex node : coarse_nodes.values)
      for (unsigned int k = 0; k < d; ++k)
        local.push_back(layout.insert(node + k));
    layout.close(local);
    std::vector<unsigned int> speakers(layout.n_local(),
                                       layout.communicator().rank());
    std::vector<unsigned int> places(layout.n_local(), invalid_index);
    for (unsigned int e = 0; e < local.size(); ++e)
      places[local[e]] = e;
    for (std::size_t i = 0; i < places.size(); ++i)
      if (places[i] == invalid_index)
        speakers[i] = invalid_index;
    layout.combine(speakers, Layout::Combine::min);

    GlobalRows rows;
    for (std::size_t i = 0; i < places.size(); ++i)
      {
        const unsigned int k = places[i] % d, p = places[i] / d / values.rows(),
                           j = places[i] / d % values.rows();
        if (speakers[i] == layout.communicator().rank() &&
            children[p].size() > 1)
          rows.values.push_back(
            {fine.layout.global_index(representatives[p][j] + k), 1});
        else if (speakers[i] == layout.communicator().rank())
          for (unsigned int n = 0; n < element.n_nodes; ++n)
            if (values(j, n) != 0)
              rows.values.push_back(
                {fine.layout.global_index(fine_nodes[p][n] + k), values(j, n)});
        rows.starts.push_back(rows.values.size());
      }
    return collect_at_owners(layout, rows);
  }


  void
  ForestParents::tie(const GlobalRows &interpolated)
  {
    GlobalRows &ties = coarse->forest->ties;
    ties             = with_free_rows(
      *coarse,
      multiply(multiply(evaluate(), fine.layout, fine.forest->ties),
               fine.layout,
               interpolated));
    for (unsigned int i = 0; i < n_squarings; ++i)
      ties = multiply(ties, coarse->layout, ties);

    // What is still unresolved goes round in a circle, and is dropped.
    ties =
      multiply(ties,
               coarse->layout,
               with_free_rows(*coarse, GlobalRows::uniform(ties.size(), 0)));
  }
} // namespace Lamella::internal
