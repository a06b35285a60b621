#include <lamella/base/sort_unique.h>
#include <lamella/patches/halo.h>

#include <numeric>
#include <utility>

namespace Lamella::internal
{
  namespace
  {
    using CellsForRank = std::map<unsigned int, std::vector<unsigned int>>;

    /** The matrices that the cells use, each once, and then the cells. */
    Message
    pack(const CellSystem &system, const std::vector<unsigned int> &cells)
    {
      // For each matrix, a cell that has it and then its place in the message.
      std::map<unsigned int, unsigned int> used;
      for (const unsigned int c : cells)
        used.try_emplace(system.cells[c].matrix, c);

      Message message;
      message.put(used.size());
      unsigned int n_sent = 0;
      for (auto &[number, place] : used)
        {
          // A QuadratureForm can make the entries again on any rank.
          const unsigned int c      = std::exchange(place, n_sent++);
          const CellMatrix  &matrix = system.cells[c].compliance ?
                                        system.outline_of(c) :
                                        system.matrix_of(c);
          message.put(matrix.fingerprint);
          matrix.element->write(message);
          matrix.entries.write(message);
          message.put_array(matrix.pressure_means);
        }

      std::vector<GlobalIndex> indices;
      for (const unsigned int c : cells)
        {
          Cell cell   = system.cells[c];
          cell.matrix = used[cell.matrix];
          indices.clear();
          for (const unsigned int i : system.unknowns[c])
            indices.push_back(system.layout.global_index(i));
          message.put(cell);
          message.put_array(indices);
        }
      return message;
    }

    using MatrixIndex = std::map<Fingerprint, unsigned int>;

    /** Read the matrices of a message, keep the new ones, and say where each
     * is. */
    std::vector<unsigned int>
    unpack_matrices(Message &message, CellSystem &system, MatrixIndex &known)
    {
      std::vector<unsigned int> places(message.get<std::size_t>());
      for (unsigned int &place : places)
        {
          CellMatrix matrix;
          matrix.fingerprint = message.get<Fingerprint>();
          matrix.element = std::make_shared<Element>(Element::read(message));
          matrix.entries = DenseMatrix::read(message);
          matrix.pressure_means = message.get_array<double>();
          const auto [entry, is_new] =
            known.try_emplace(matrix.fingerprint, system.matrices.size());
          if (is_new)
            system.matrices.push_back(std::move(matrix));
          place = entry->second;
        }
      return places;
    }

    /** Send cells to the ranks that ask for them by the keys in @p requests. */
    template <typename Lookup>
    void
    answer_requests(CellSystem &system, Mail requests, const Lookup &add_cells)
    {
      CellsForRank answers;
      for (auto &[rank, message] :
           system.communicator().exchange(std::move(requests)))
        while (!message.at_end())
          add_cells(message.template get<std::uint64_t>(), rank, answers[rank]);
      send_cells(system, std::move(answers));
    }

    /** The cells by group, in order of first appearance and then by id. */
    Lists<unsigned int>
    sort_by_group(const CellSystem                &system,
                  const std::vector<unsigned int> &cells)
    {
      std::unordered_map<std::uint64_t, unsigned int> numbers;
      std::vector<unsigned int>                       number(cells.size());
      for (unsigned int i = 0; i < cells.size(); ++i)
        {
          const std::uint64_t group = system.cells[cells[i]].group;
          number[i] =
            i > 0 && system.cells[cells[i - 1]].group == group ?
              number[i - 1] :
              numbers.try_emplace(group, numbers.size()).first->second;
        }

      auto groups =
        sort_into_lists<unsigned int>(numbers.size(), [&](const auto &add) {
          for (unsigned int i = 0; i < cells.size(); ++i)
            add(number[i], cells[i]);
        });
      for (std::size_t g = 0; g < groups.size(); ++g)
        std::sort(groups.data(g),
                  groups.data(g + 1),
                  [&](const unsigned int a, const unsigned int b) {
                    return system.cells[a].id < system.cells[b].id;
                  });
      return groups;
    }

    /** The ranks that hold parts of a group meet at one that its number picks.
     */
    std::unordered_map<std::uint64_t, unsigned int>
    elect_owners(const CellSystem          &system,
                 const Lists<unsigned int> &parts,
                 const std::uint64_t        group_size)
    {
      const Communicator &comm = system.communicator();
      Mail                candidates;
      for (std::size_t g = 0; g < parts.size(); ++g)
        if (parts[g].size() != group_size)
          {
            const Cell &first = system.cells[parts[g][0]];
            Message &message  = candidates[scramble(first.group) % comm.size()];
            message.put(first.group);
            message.put(first.id);
          }

      std::map<std::uint64_t, std::map<std::uint64_t, unsigned int>>
        ranks_by_id;
      for (auto &[rank, message] : comm.exchange(std::move(candidates)))
        while (!message.at_end())
          {
            const auto group = message.get<std::uint64_t>();
            ranks_by_id[group][message.get<std::uint64_t>()] = rank;
          }

      Mail results;
      for (const auto &[group, ranks] : ranks_by_id)
        for (const auto &[id, rank] : ranks)
          {
            results[rank].put(group);
            results[rank].put(ranks.begin()->second);
          }

      std::unordered_map<std::uint64_t, unsigned int> owners;
      for (auto &[rank, message] : comm.exchange(std::move(results)))
        while (!message.at_end())
          {
            const auto group = message.get<std::uint64_t>();
            owners[group]    = message.get<unsigned int>();
          }
      return owners;
    }
  } // namespace


  std::unordered_map<std::uint64_t, unsigned int>
  index_cells(const CellSystem &system, const unsigned int first)
  {
    std::unordered_map<std::uint64_t, unsigned int> index(system.cells.size() -
                                                          first);
    for (unsigned int c = first; c < system.cells.size(); ++c)
      index[system.cells[c].id] = c;
    return index;
  }


  std::vector<unsigned int>
  send_cells(CellSystem &system, CellsForRank cells_for_rank)
  {
    const Communicator &comm = system.communicator();
    if (!comm.any(!cells_for_rank.empty()))
      return {};

    Mail outgoing;
    for (auto &entry : cells_for_rank)
      {
        LamellaAssert(entry.first != comm.rank() || entry.second.empty());
        sort_unique(entry.second);
        outgoing[entry.first] = pack(system, entry.second);
      }

    auto        halo = index_cells(system, system.n_owned_cells);
    MatrixIndex known;
    for (unsigned int m = 0; m < system.matrices.size(); ++m)
      known[system.matrices[m].fingerprint] = m;

    std::vector<unsigned int> arrived, indices;
    for (auto &[rank, message] : comm.exchange(std::move(outgoing)))
      {
        const std::vector<unsigned int> places =
          unpack_matrices(message, system, known);
        while (!message.at_end())
          {
            Cell cell   = message.get<Cell>();
            cell.matrix = places[cell.matrix];
            indices.clear();
            for (const GlobalIndex i : message.get_array<GlobalIndex>())
              indices.push_back(system.layout.insert(i));

            const auto [entry, is_new] =
              halo.try_emplace(cell.id, system.cells.size());
            if (is_new)
              system.add_halo_cell(cell, indices);
            else if (rank == cell.owner)
              system.cells[entry->second] = cell;
            arrived.push_back(entry->second);
          }
      }
    system.close();
    return arrived;
  }


  void
  complete_owned_vertices(CellSystem &system)
  {
    const Layout &layout = system.layout;
    if (layout.communicator().size() == 1)
      return;
    CellsForRank cells;
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      for (const unsigned int v : system.element_of(c).vertices)
        if (const unsigned int node = system.node(c, v);
            node >= layout.n_owned())
          cells[layout.owner(layout.global_index(node))].push_back(c);
    send_cells(system, std::move(cells));
  }


  void
  fetch_neighbors(CellSystem &system, const std::vector<unsigned int> &cells)
  {
    const Layout             &layout   = system.layout;
    const Lists<unsigned int> touching = system.cells_at_vertices();

    std::vector<GlobalIndex> incomplete;
    for (const unsigned int c : cells)
      for (const unsigned int v : system.element_of(c).vertices)
        if (const unsigned int node = system.node(c, v);
            node >= layout.n_owned() &&
            touching[system.slot(node)].size() < system.multiplicity[node])
          incomplete.push_back(layout.global_index(node));
    sort_unique(incomplete);

    Mail requests;
    for (const GlobalIndex vertex : incomplete)
      requests[layout.owner(vertex)].put(vertex);
    answer_requests(system,
                    std::move(requests),
                    [&](const GlobalIndex          vertex,
                        const unsigned int         rank,
                        std::vector<unsigned int> &answer) {
                      for (const unsigned int c :
                           touching[system.slot(layout.find(vertex))])
                        if (system.cells[c].owner != rank)
                          answer.push_back(c);
                    });
  }


  void
  refresh_halo(CellSystem &system)
  {
    if (system.communicator().size() == 1)
      return;
    Mail requests;
    for (unsigned int c = system.n_owned_cells; c < system.cells.size(); ++c)
      requests[system.cells[c].owner].put(system.cells[c].id);

    const auto index = index_cells(system);
    answer_requests(system,
                    std::move(requests),
                    [&](const std::uint64_t id,
                        unsigned int /*rank*/,
                        std::vector<unsigned int> &answer) {
                      answer.push_back(index.at(id));
                    });
  }


  Lists<unsigned int>
  gather_groups(CellSystem &system, const std::uint64_t group_size)
  {
    std::vector<unsigned int> cells(system.n_owned_cells);
    std::iota(cells.begin(), cells.end(), 0);
    return gather_groups(system, cells, group_size);
  }


  Lists<unsigned int>
  gather_groups(CellSystem                      &system,
                const std::vector<unsigned int> &cells,
                const std::uint64_t              group_size)
  {
    if (system.communicator().size() == 1)
      return sort_by_group(system, cells);

    const auto owners =
      elect_owners(system, sort_by_group(system, cells), group_size);

    CellsForRank              leaving;
    std::vector<unsigned int> here;
    for (const unsigned int c : cells)
      {
        Cell      &cell  = system.cells[c];
        const auto owner = owners.find(cell.group);
        cell.group_owner = owner == owners.end() ? cell.owner : owner->second;
        (cell.group_owner == cell.owner ? here : leaving[cell.group_owner])
          .push_back(c);
      }

    const std::vector<unsigned int> arrived =
      send_cells(system, std::move(leaving));
    here.insert(here.end(), arrived.begin(), arrived.end());
    return sort_by_group(system, here);
  }


  Lists<unsigned int>
  gather_blocks(CellSystem &system, const Index3 &block)
  {
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      system.cells[c].group = system.lattice.parent(system.cells[c].id, block);
    return gather_groups(system, volume_of(block));
  }
} // namespace Lamella::internal
