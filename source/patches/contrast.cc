#include <lamella/base/equivalence.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/graph_partition.h>
#include <lamella/patches/halo.h>

namespace Lamella::internal
{
  std::pair<double, double>
  modulus_range(const CellSystem &system, const Span<unsigned int> cells)
  {
    const auto [least, greatest] = std::minmax_element(
      cells.begin(),
      cells.end(),
      [&](const unsigned int a, const unsigned int b) {
        return system.cells[a].modulus < system.cells[b].modulus;
      });
    return {system.cells[*least].modulus, system.cells[*greatest].modulus};
  }


  double
  overall_contrast(const CellSystem &system)
  {
    double least = HUGE_VAL, greatest = 0;
    for (const Cell &cell : system.cells)
      {
        least    = std::min(least, cell.modulus);
        greatest = std::max(greatest, cell.modulus);
      }
    return system.communicator().max(greatest) /
           system.communicator().min(least);
  }


  double
  share_of_jumps(const CellSystem &system, const double ratio)
  {
    if (overall_contrast(system) <= ratio)
      return 0;
    const Layout       &layout = system.layout;
    std::vector<double> least(layout.n_local(), HUGE_VAL),
      greatest(least.size()), counts(2);
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      for (const unsigned int v : system.element_of(c).vertices)
        {
          const unsigned int node = system.node(c, v);
          least[node]    = std::min(least[node], system.cells[c].modulus);
          greatest[node] = std::max(greatest[node], system.cells[c].modulus);
        }
    layout.combine(least.data(), Layout::Combine::min);
    layout.combine(greatest.data(), Layout::Combine::max);
    for (unsigned int i = 0; i < layout.n_owned(); ++i)
      if (greatest[i] > 0)
        ++counts[greatest[i] > ratio * least[i] ? 1 : 0];
    system.communicator().sum(counts);
    return counts[1] / (counts[0] + counts[1]);
  }


  double
  jump_inside_blocks(CellSystem &system, const Index3 &block)
  {
    if (overall_contrast(system) < 1 + 1e-9)
      return 1;

    std::vector<std::pair<unsigned int, unsigned int>> pairs;
    for (unsigned int c = 0; c < volume_of(block); ++c)
      for (unsigned int k = 0; k < 3; ++k)
        if (Index3 position = position_in(block, c); ++position[k] < block[k])
          pairs.emplace_back(c, index_in(block, position));

    const Lists<unsigned int> blocks = gather_blocks(system, block);
    double                    jump   = 1;
    for (std::size_t b = 0; b < blocks.size(); ++b)
      for (const auto &[first, second] : pairs)
        {
          const double ratio = system.cells[blocks[b][first]].modulus /
                               system.cells[blocks[b][second]].modulus;
          jump = std::max({jump, ratio, 1 / ratio});
        }
    return system.communicator().max(jump);
  }


  std::vector<unsigned int>
  like_parts(const CellSystem &system, const Span<unsigned int> core)
  {
    const auto [softest, stiffest] = modulus_range(system, core);
    if (stiffest < like_ratio * softest)
      return std::vector<unsigned int>(core.size());

    Lists<GlobalIndex> nodes;
    std::vector<int>   kinds;
    for (const unsigned int c : core)
      {
        nodes.push_back(global_nodes(system, c));
        kinds.push_back(static_cast<int>(
          std::log(system.cells[c].modulus / softest) / std::log(like_ratio)));
      }
    const Lists<unsigned int> graph =
      face_neighbors(nodes, system.nodes_per_face);
    Components parts(core.size());
    for (unsigned int c = 0; c < core.size(); ++c)
      for (const unsigned int neighbor : graph[c])
        if (kinds[c] == kinds[neighbor])
          parts.connect(c, neighbor);
    return parts.labels();
  }

} // namespace Lamella::internal
