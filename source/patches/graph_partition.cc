#include <lamella/base/equivalence.h>
#include <lamella/base/exceptions.h>
#include <lamella/patches/graph_partition.h>
#include <lamella/patches/halo.h>

#include <metis.h>

namespace Lamella::internal
{
  namespace
  {
    constexpr std::uint64_t chunk_size = 1U << 15;

    /** A block of the lattice, or several coarse cells, with about chunk_size
     * cells. */
    std::uint64_t
    chunk_of(const Lattice &lattice, const std::uint64_t id)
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
    call_metis(const Lists<unsigned int> &graph, const unsigned int size)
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
                                   nullptr,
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
    connected_parts(const Lists<unsigned int> &graph, const unsigned int size)
    {
      const std::vector<idx_t> parts = call_metis(graph, size);
      const unsigned int       n     = graph.size();
      Components               pieces(n);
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
    };

    /** Partition one chunk, whose cells are given by id, and tell their owners.
     */
    void
    partition_chunk(const std::map<std::uint64_t, Member> &chunk,
                    const unsigned int                     nodes_per_face,
                    const unsigned int                     size,
                    Mail                                  &answers)
    {
      Lists<GlobalIndex>         nodes;
      std::vector<std::uint64_t> ids;
      for (const auto &[id, member] : chunk)
        {
          ids.push_back(id);
          nodes.push_back(member.nodes);
        }

      const std::vector<unsigned int> first =
        connected_parts(face_neighbors(nodes, nodes_per_face), size);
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


  void
  partition_cells(CellSystem &system, const unsigned int size)
  {
    const Communicator &comm = system.communicator();
    Mail                graphs;
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      {
        const std::uint64_t chunk =
          chunk_of(system.lattice, system.cells[c].id);
        Message &message = graphs[chunk % comm.size()];
        message.put(chunk);
        message.put(system.cells[c].id);
        message.put(c);
        message.put_array(global_nodes(system, c));
      }

    std::map<std::uint64_t, std::map<std::uint64_t, Member>> chunks;
    for (auto &[rank, message] : comm.exchange(std::move(graphs)))
      while (!message.at_end())
        {
          auto      &chunk = chunks[message.get<std::uint64_t>()];
          const auto id    = message.get<std::uint64_t>();
          chunk[id]        = {rank,
                              message.get<unsigned int>(),
                              message.get_array<GlobalIndex>()};
        }

    Mail answers;
    comm.all_or_none([&]() {
      for (const auto &[number, chunk] : chunks)
        partition_chunk(chunk, system.nodes_per_face, size, answers);
    });

    for (auto &[rank, message] : comm.exchange(std::move(answers)))
      while (!message.at_end())
        {
          Cell &cell = system.cells[message.get<unsigned int>()];
          cell.group = message.get<std::uint64_t>();
        }
  }
} // namespace Lamella::internal
