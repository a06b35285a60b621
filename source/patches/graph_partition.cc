#include <lamella/base/equivalence.h>
#include <lamella/base/exceptions.h>
#include <lamella/patches/cell_shapes.h>
#include <lamella/patches/graph_partition.h>
#include <lamella/patches/halo.h>

#include <metis.h>

namespace Lamella::internal
{
  namespace
  {
    /** The cells that one rank partitions at a time, unless the parts are very
     * large. */
    constexpr std::uint64_t usual_chunk_size = 1U << 15;

    /** Cutting between the closest cells costs this much more than between the
     * farthest. */
    constexpr double greatest_weight = 1000;

    /** A block of the lattice, or several coarse cells, with about chunk_size
     * cells. */
    std::uint64_t
    chunk_of(const Lattice      &lattice,
             const std::uint64_t id,
             const std::uint64_t chunk_size)
    {
      Index3 block = lattice.extent;
      while (volume_of(block) > chunk_size)
        {
          unsigned int &longest = *std::max_element(block.begin(), block.end());
          unsigned int  divisor = 2;
          while (longest % divisor != 0)
            ++divisor;
          longest /= divisor;
        }
      return lattice.parent(id, block) /
             (block == lattice.extent ? chunk_size / volume_of(block) : 1);
    }

    std::vector<idx_t>
    call_metis(const Lists<unsigned int> &graph,
               std::vector<idx_t>         weights,
               const unsigned int         size)
    {
      auto n       = static_cast<idx_t>(graph.size());
      auto n_parts = static_cast<idx_t>((graph.size() + size / 2) / size);
      std::vector<idx_t> parts(n, 0);
      if (n_parts <= 1 || graph.values.empty())
        return parts;

      std::vector<idx_t> starts(graph.starts.begin(), graph.starts.end()),
        neighbors(graph.values.begin(), graph.values.end());
      idx_t n_constraints = 1, cut = 0;
      if (METIS_PartGraphRecursive(&n,
                                   &n_constraints,
                                   starts.data(),
                                   neighbors.data(),
                                   nullptr,
                                   nullptr,
                                   weights.empty() ? nullptr : weights.data(),
                                   &n_parts,
                                   nullptr,
                                   nullptr,
                                   nullptr,
                                   &cut,
                                   parts.data()) != METIS_OK)
        throw RunError("METIS could not partition the graph of the cells.");
      return parts;
    }

    /**
     * For each cell, the first cell of its part. METIS may leave a part in
     * pieces: each becomes a part, and small ones join a neighbor.
     */
    std::vector<unsigned int>
    connected_parts(const Lists<unsigned int> &graph,
                    std::vector<idx_t>         weights,
                    const unsigned int         size)
    {
      const std::vector<idx_t> parts =
        call_metis(graph, std::move(weights), size);
      const unsigned int n = graph.size();
      Components         pieces(n);
      for (unsigned int c = 0; c < n; ++c)
        for (const unsigned int neighbor : graph[c])
          if (parts[c] == parts[neighbor])
            pieces.connect(c, neighbor);
      pieces.absorb_small(graph, size / 3);

      std::vector<unsigned int> first(n);
      for (unsigned int c = 0; c < n; ++c)
        first[c] = pieces.root(c);
      return first;
    }

    struct Member
    {
      unsigned int             rank;
      unsigned int             index;
      std::vector<GlobalIndex> nodes;
      std::array<double, 3>    centre;
    };

    /** The weight of a face goes with the inverse square of the distance across
     * it, relative to the farthest neighbor's. */
    std::vector<idx_t>
    face_weights(const Lists<unsigned int>                &graph,
                 const std::vector<std::array<double, 3>> &centres)
    {
      const auto distance = [&](const unsigned int a, const unsigned int b) {
        return std::hypot(centres[a][0] - centres[b][0],
                          centres[a][1] - centres[b][1],
                          centres[a][2] - centres[b][2]);
      };
      std::vector<double> farthest(graph.size());
      for (unsigned int c = 0; c < graph.size(); ++c)
        for (const unsigned int other : graph[c])
          farthest[c] = std::max(farthest[c], distance(c, other));

      // METIS sums the weights in 32 bits.
      const double greatest = std::clamp(
        1e9 / static_cast<double>(graph.values.size()), 1., greatest_weight);
      std::vector<idx_t> weights;
      for (unsigned int c = 0; c < graph.size(); ++c)
        for (const unsigned int other : graph[c])
          weights.push_back(static_cast<idx_t>(std::lround(std::min(
            std::pow(
              std::max(farthest[c], farthest[other]) / distance(c, other), 2),
            greatest))));
      return weights;
    }

    /** Partition one chunk, whose cells are given by id, and tell their owners.
     */
    void
    partition_chunk(const std::map<std::uint64_t, Member> &chunk,
                    const unsigned int                     nodes_per_face,
                    const unsigned int                     size,
                    const Cuts                             cuts,
                    Mail                                  &answers)
    {
      Lists<GlobalIndex>                 nodes;
      std::vector<std::uint64_t>         ids;
      std::vector<std::array<double, 3>> centres;
      for (const auto &[id, member] : chunk)
        {
          ids.push_back(id);
          nodes.push_back(member.nodes);
          centres.push_back(member.centre);
        }

      const Lists<unsigned int> graph = face_neighbors(nodes, nodes_per_face);
      const std::vector<unsigned int> first = connected_parts(
        graph,
        cuts == Cuts::small_in_space ? face_weights(graph, centres) :
                                       std::vector<idx_t>(),
        size);
      unsigned int c = 0;
      for (const auto &[id, member] : chunk)
        {
          answers[member.rank].put(member.index);
          answers[member.rank].put(ids[first[c++]]);
        }
    }
  } // namespace


  std::vector<GlobalIndex>
  global_nodes(const CellSystem &system, const unsigned int cell)
  {
    std::vector<GlobalIndex> nodes(system.element_of(cell).n_nodes);
    for (unsigned int i = 0; i < nodes.size(); ++i)
      nodes[i] = system.layout.global_index(system.node(cell, i));
    return nodes;
  }


  Lists<unsigned int>
  face_neighbors(const Lists<GlobalIndex> &nodes_of_cells,
                 const unsigned int        nodes_per_face)
  {
    std::unordered_map<GlobalIndex, unsigned int> numbers;
    Lists<unsigned int> nodes{nodes_of_cells.starts, {}};
    for (const GlobalIndex node : nodes_of_cells.values)
      nodes.values.push_back(
        numbers.try_emplace(node, numbers.size()).first->second);
    const Lists<unsigned int> cells = transpose(nodes, numbers.size());

    Lists<unsigned int>       graph;
    std::vector<unsigned int> shared(nodes.size()), neighbors;
    for (unsigned int c = 0; c < nodes.size(); ++c)
      {
        neighbors.clear();
        for (const unsigned int node : nodes[c])
          for (const unsigned int other : cells[node])
            if (other != c && ++shared[other] == nodes_per_face)
              neighbors.push_back(other);
        for (const unsigned int node : nodes[c])
          for (const unsigned int other : cells[node])
            shared[other] = 0;
        std::sort(neighbors.begin(), neighbors.end());
        graph.push_back(neighbors);
      }
    return graph;
  }


  std::vector<unsigned int>
  partition_graph(const Lists<unsigned int> &graph, const unsigned int size)
  {
    return connected_parts(graph, {}, size);
  }


  void
  partition_cells(CellSystem                      &system,
                  const std::vector<unsigned int> &cells,
                  const unsigned int               size,
                  const Cuts                       cuts)
  {
    const std::uint64_t chunk_size =
      cuts == Cuts::small_in_space ? 64 * usual_chunk_size : usual_chunk_size;
    const Communicator &comm = system.communicator();
    Mail                graphs;
    for (const unsigned int c : cells)
      {
        const std::uint64_t chunk =
          chunk_of(system.lattice, system.cells[c].id, chunk_size);
        Message &message = graphs[chunk % comm.size()];
        message.put(chunk);
        message.put(system.cells[c].id);
        message.put(c);
        message.put_array(global_nodes(system, c));
        message.put(centre_of(system, c));
      }

    std::map<std::uint64_t, std::map<std::uint64_t, Member>> chunks;
    for (auto &[rank, message] : comm.exchange(std::move(graphs)))
      while (!message.at_end())
        {
          auto      &chunk = chunks[message.get<std::uint64_t>()];
          const auto id    = message.get<std::uint64_t>();
          chunk[id]        = {rank,
                              message.get<unsigned int>(),
                              message.get_array<GlobalIndex>(),
                              message.get<std::array<double, 3>>()};
        }

    Mail answers;
    comm.all_or_none([&]() {
      for (const auto &[number, chunk] : chunks)
        partition_chunk(chunk, system.nodes_per_face, size, cuts, answers);
    });

    for (auto &[rank, message] : comm.exchange(std::move(answers)))
      while (!message.at_end())
        {
          Cell &cell = system.cells[message.get<unsigned int>()];
          cell.group = message.get<std::uint64_t>();
        }
  }
} // namespace Lamella::internal
