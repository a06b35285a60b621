#include <lamella/coarse/parents.h>
#include <lamella/patches/halo.h>

namespace Lamella::internal
{
  Parents::Parents(CellSystem &fine, const Index3 &block, const Q2Kind kind)
    : fine(fine)
    , of_block(fine, block, kind)
    , of_one(fine, {1, 1, 1}, kind)
    , children(fine.forest && volume_of(block) > 1 ? gather_families(fine) :
                                                     gather_blocks(fine, block))
  {
    find_nodes();
    if (fine.forest)
      choose_sources();
    const std::vector<unsigned int> owned = number_nodes();

    coarse->periods = fine.periods;
    coarse->nodes_per_face =
      of_block.element->n_nodes / of_block.element->points.size();
    if (fine.forest)
      tie(owned);
    else
      {
        coarse->lattice        = fine.lattice.coarsened(block);
        coarse->tensor_element = of_block.element;
      }
  }


  void
  Parents::find_nodes()
  {
    const unsigned int n = of_block.element->n_nodes;
    for (std::size_t p = 0; p < size(); ++p)
      nodes.starts.push_back(nodes.starts[p] +
                             interpolation(p).node_values.rows());
    nodes.values.resize(nodes.starts.back());
    representatives = Lists<unsigned int>::uniform(size(), n);
    parallel_for(size(), 256, [&](const std::size_t p) {
      interpolation(p).fine_nodes(children[p], nodes.data(p));
      for (unsigned int j = 0; j < n; ++j)
        representatives.data(p)[j] =
          interpolation(p).representative(nodes[p], j);
    });
  }


  std::vector<unsigned int>
  Parents::number_nodes()
  {
    // Only a node that leads in some parent can be free.
    constexpr unsigned char    follows = 1, leads = 2;
    const Element             &element = *of_block.element;
    std::vector<unsigned char> roles(fine.layout.n_local());
    for (unsigned int p = 0; p < size(); ++p)
      for (unsigned int j = 0; j < element.n_nodes; ++j)
        {
          const unsigned int node   = representatives[p][j];
          const bool         is_own = fine.forest ? sources[node].parent == p :
                                                    j != element.hollow_centre;
          roles[node] = std::max(roles[node], is_own ? leads : follows);
        }
    fine.layout.combine(roles, Layout::Combine::max);

    std::vector<unsigned int> owned;
    for (unsigned int i = 0; i < fine.layout.n_owned(); ++i)
      if (roles[i] != 0)
        owned.push_back(i);

    const unsigned int d = fine.dimension;
    coarse               = std::make_unique<CellSystem>(fine.communicator(),
                                          d,
                                          owned.size() * d +
                                            size() * element.n_pressures());
    const auto inherit   = [&](const auto &from, auto &to) {
      to.resize(coarse->layout.n_owned());
      for (std::size_t j = 0; j < owned.size(); ++j)
        std::copy_n(&from[owned[j]], d, &to[j * d]);
    };
    inherit(fine.fixed, coarse->fixed);
    inherit(fine.position, coarse->position);
    for (const std::vector<double> &axis : fine.axes)
      inherit(axis, coarse->axes.emplace_back());

    std::vector<GlobalIndex> indices(roles.size());
    for (unsigned int j = 0; j < owned.size(); ++j)
      {
        indices[owned[j]] = coarse->layout.global_index(j * d);
        if (roles[owned[j]] == follows)
          std::fill_n(&coarse->fixed[j * d], d, 1);
      }
    fine.layout.combine(indices, Layout::Combine::max);

    coarse_nodes = Lists<GlobalIndex>::uniform(size(), element.n_nodes);
    for (std::size_t e = 0; e < coarse_nodes.values.size(); ++e)
      coarse_nodes.values[e] = indices[representatives.values[e]];
    return owned;
  }
} // namespace Lamella::internal
