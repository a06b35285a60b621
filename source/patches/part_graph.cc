#include <lamella/base/equivalence.h>
#include <lamella/base/sort_unique.h>
#include <lamella/linear_algebra/sparse_cholesky.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/graph_partition.h>
#include <lamella/patches/halo.h>
#include <lamella/patches/part_graph.h>

#include <numeric>
#include <set>

namespace Lamella::internal
{
  void
  Part::set_axes(DenseMatrix inertia)
  {
    const DenseMatrix W = whitening(std::move(inertia), 0);
    for (unsigned int j = 0; j < W.columns(); ++j)
      for (unsigned int k = 0; k < W.rows(); ++k)
        axes[j][k] = W(k, j);
  }


  PartGraph::PartGraph(const CellSystem  &level,
                       const Span<Part>   owned,
                       const Polynomials &functions)
    : functions(functions)
  {
    std::vector<std::array<unsigned int, 2>> pairs;
    for (unsigned int c = 0; c < level.n_owned_cells; ++c)
      if (const std::array<unsigned int, 2> pair = parts_of(level, c);
          pair[0] != pair[1])
        pairs.push_back(pair);
    Message message;
    message.put_array(owned);
    message.put_array(pairs);

    pairs.clear();
    for (message = level.communicator().all_gather(std::move(message));
         !message.at_end();)
      {
        for (const Part &part : message.get_array<Part>())
          parts.push_back(part);
        for (const auto &[a, b] :
             message.get_array<std::array<unsigned int, 2>>())
          pairs.insert(pairs.end(), {{a, b}, {b, a}});
      }

    order.resize(parts.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(),
              order.end(),
              [&](const unsigned int a, const unsigned int b) {
                return parts[a].id < parts[b].id;
              });
    std::vector<unsigned int> places(order.size());
    for (unsigned int i = 0; i < order.size(); ++i)
      places[order[i]] = i;
    for (std::array<unsigned int, 2> &pair : pairs)
      pair = {places[pair[0]], places[pair[1]]};
    sort_unique(pairs);
    neighbors =
      sort_into_lists<unsigned int>(parts.size(), [&](const auto &add) {
        for (const auto &[a, b] : pairs)
          add(a, b);
      });
  }


  std::array<unsigned int, 2>
  PartGraph::parts_of(const CellSystem &level, const unsigned int cell) const
  {
    const auto part_at = [&](const std::size_t place) -> unsigned int {
      return level.layout.global_index(level.unknowns[cell][place]) /
             functions.size;
    };
    return {part_at(0), part_at(level.unknowns[cell].size() - 1)};
  }


  Lists<unsigned int>
  PartGraph::groups(const unsigned int size, const bool alike) const
  {
    const std::vector<unsigned int> firsts = partition_graph(neighbors, size);
    Components                      pieces(order.size());
    for (unsigned int a = 0; a < order.size(); ++a)
      for (const unsigned int b : neighbors[a])
        if (const auto [soft, stiff] =
              std::minmax(parts[order[a]].modulus, parts[order[b]].modulus);
            firsts[a] == firsts[b] && (!alike || stiff < like_ratio * soft))
          pieces.connect(a, b);

    const std::vector<unsigned int> labels = pieces.labels();
    return sort_into_lists<unsigned int>(
      *std::max_element(labels.begin(), labels.end()) + 1,
      [&](const auto &add) {
        for (unsigned int a = 0; a < order.size(); ++a)
          add(labels[a], order[a]);
      });
  }


  double
  PartGraph::factorization_cost() const
  {
    SymmetricEntries graph(neighbors.size());
    for (unsigned int a = 0; a < neighbors.size(); ++a)
      {
        graph.add(a, a, 1);
        for (const unsigned int b : neighbors[a])
          if (b < a)
            graph.add(a, b, 1);
      }
    return functions.size * estimate_factor(std::move(graph)).operations /
           static_cast<double>(neighbors.size() + neighbors.values.size());
  }


  Patches
  group_patches(CellSystem &system, const unsigned int size)
  {
    const PartGraph          &graph  = *system.parts;
    const Lists<unsigned int> groups = graph.groups(size, false);
    const Lists<unsigned int> group_of_part =
      transpose(groups, graph.parts.size());
    const auto owner = [&](const unsigned int group) {
      return system.layout.owner(GlobalIndex(groups[group][0]) *
                                 graph.functions.size);
    };
    const auto groups_of = [&](const unsigned int cell) {
      const auto [first, last] = graph.parts_of(system, cell);
      return std::set{group_of_part[first][0], group_of_part[last][0]};
    };

    const unsigned int rank = system.communicator().rank();
    std::map<unsigned int, std::vector<unsigned int>> leaving;
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      for (const unsigned int group : groups_of(c))
        if (owner(group) != rank)
          leaving[owner(group)].push_back(c);
    send_cells(system, std::move(leaving));

    const auto cells =
      sort_into_lists<unsigned int>(groups.size(), [&](const auto &add) {
        for (unsigned int c = 0; c < system.cells.size(); ++c)
          for (const unsigned int group : groups_of(c))
            add(group, c);
      });
    Patches patches;
    for (unsigned int group = 0; group < groups.size(); ++group)
      if (const unsigned int n_cells = cells[group].size();
          owner(group) == rank)
        {
          patches.cells.push_back(cells[group]);
          patches.layer_ends.push_back({&n_cells, 1});
          patches.ids.push_back(group);
          patches.parities.push_back(0);
        }
    return patches;
  }
} // namespace Lamella::internal
