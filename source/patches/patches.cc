#include <lamella/base/parallel.h>
#include <lamella/patches/graph_partition.h>
#include <lamella/patches/halo.h>
#include <lamella/patches/patches.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    unsigned char
    parity_of(const Index3 &position)
    {
      return (position[0] & 1) | (position[1] & 1) << 1 |
             (position[2] & 1) << 2;
    }

    /** The turn of each parity in a sweep over vertices: the even ones first,
     * as in red-black Gauss-Seidel. */
    constexpr std::array<unsigned char, 8> red_black = {0, 4, 5, 1, 6, 2, 3, 7};

    /** Patches with no overlap, named after their first cells. */
    Patches
    from_cores(const CellSystem &system, Lists<unsigned int> cores)
    {
      Patches patches;
      patches.cells = std::move(cores);
      patches.parities.resize(patches.size());
      patches.ids.reserve(patches.size());
      for (std::size_t p = 0; p < patches.size(); ++p)
        {
          const unsigned int size = patches.cells[p].size();
          patches.layer_ends.push_back({&size, 1});
          patches.ids.push_back(system.cells[patches.cells[p][0]].id);
        }
      return patches;
    }

    auto
    by_id(const CellSystem &system)
    {
      return [&](const unsigned int a, const unsigned int b) {
        return system.cells[a].id < system.cells[b].id;
      };
    }

    template <typename Visit>
    void
    for_nodes(const CellSystem        &system,
              const Span<unsigned int> cells,
              const Visit             &visit)
    {
      for (const unsigned int c : cells)
        for (unsigned int i = 0; i < system.element_of(c).n_nodes; ++i)
          visit(system.node(c, i));
    }

    /** Collective. For the first unknown of each node, whether it is free and
     * yet inside no patch. */
    std::vector<unsigned char>
    nodes_left_out(const CellSystem &system, const Patches &patches)
    {
      std::vector<unsigned char> is_left(system.layout.n_local());
      for (unsigned int i = 0; i < is_left.size(); ++i)
        for (unsigned int k = 0;
             k < system.components && system.multiplicity[i] > 0;
             ++k)
          is_left[i] |= system.fixed[i + k] ^ 1;

      std::vector<unsigned short> counts(is_left.size());
      for (std::size_t p = 0; p < patches.size(); ++p)
        {
          for_nodes(system, patches.cells[p], [&](const unsigned int node) {
            if (++counts[node] == system.multiplicity[node])
              is_left[node] = 0;
          });
          for_nodes(system, patches.cells[p], [&](const unsigned int node) {
            counts[node] = 0;
          });
        }
      system.layout.combine(is_left, Layout::Combine::min);
      return is_left;
    }

    /** A patch while it grows. */
    struct Growing
    {
      std::vector<unsigned int> cells;
      std::vector<unsigned int> ends;

      /** The cells of the last @p n layers. */
      Span<unsigned int>
      outer(const unsigned int n) const
      {
        const unsigned int first =
          ends.size() > n ? ends[ends.size() - n - 1] : 0;
        return {cells.data() + first, cells.size() - first};
      }

      void
      add_layer(const CellSystem &system, const Lists<unsigned int> &touching)
      {
        std::vector<unsigned int> near, known(outer(2).begin(), outer(2).end());
        for (const unsigned int c : outer(1))
          for (const unsigned int v : system.element_of(c).vertices)
            for (const unsigned int neighbor :
                 touching[system.slot(system.node(c, v))])
              near.push_back(neighbor);
        std::sort(near.begin(), near.end());
        std::sort(known.begin(), known.end());
        std::set_difference(near.begin(),
                            std::unique(near.begin(), near.end()),
                            known.begin(),
                            known.end(),
                            std::back_inserter(cells));
        std::sort(cells.begin() + ends.back(), cells.end(), by_id(system));
        ends.push_back(cells.size());
      }
    };
  } // namespace


  void
  Patches::add(const Patches      &others,
               const std::size_t   p,
               const std::uint64_t mark)
  {
    LamellaAssert((others.ids[p] & mark) == 0);
    cells.push_back(others.cells[p]);
    layer_ends.push_back(others.layer_ends[p]);
    ids.push_back(others.ids[p] | mark);
    parities.push_back(others.parities[p]);
  }


  Patches
  vertex_patches(CellSystem &system)
  {
    complete_owned_vertices(system);
    const Lists<unsigned int> touching = system.cells_at_vertices();

    // A vertex is met from the first of its cells, which also names it.
    Lists<unsigned int>       cores;
    std::vector<unsigned int> corners, cells;
    cores.values.reserve(touching.values.size());
    for (unsigned int c = 0; c < system.cells.size(); ++c)
      {
        const std::vector<unsigned int> &vertices =
          system.element_of(c).vertices;
        for (unsigned int v = 0; v < vertices.size(); ++v)
          {
            const unsigned int       node   = system.node(c, vertices[v]);
            const Span<unsigned int> around = touching[system.slot(node)];
            if (node < system.layout.n_owned() &&
                *std::min_element(
                  around.begin(), around.end(), by_id(system)) == c)
              {
                cells.assign(around.begin(), around.end());
                std::sort(cells.begin(), cells.end(), by_id(system));
                cores.push_back(cells);
                corners.push_back(v);
              }
          }
      }

    // The centres of the parents come first: next to the coarse correction,
    // they do most.
    const unsigned int flip    = (1U << system.dimension) - 1;
    Patches            patches = from_cores(system, std::move(cores));
    for (std::size_t p = 0; p < patches.size(); ++p)
      {
        if (volume_of(system.lattice.extent) > 1)
          patches.parities[p] =
            red_black[parity_of(system.lattice.position(patches.ids[p])) ^
                      corners[p] ^ flip];
        LamellaAssert(corners[p] < most_vertices);
        patches.ids[p] = patches.ids[p] * most_vertices + corners[p];
      }
    return patches;
  }


  Patches
  largest_vertex_patches(CellSystem &system)
  {
    const Patches                        all = vertex_patches(system);
    Patches                              largest;
    std::map<unsigned int, unsigned int> n_cells;
    for (std::size_t p = 0; p < all.size(); ++p)
      {
        n_cells.clear();
        for (const unsigned int c : all.cells[p])
          for (const unsigned int v : system.element_of(c).vertices)
            ++n_cells[system.node(c, v)];
        if (std::none_of(
              n_cells.begin(), n_cells.end(), [&](const auto &vertex) {
                return vertex.second == all.cells[p].size() &&
                       vertex.second < system.multiplicity[vertex.first];
              }))
          largest.add(all, p);
      }
    return largest;
  }


  Patches
  covering_vertex_patches(CellSystem &system)
  {
    constexpr unsigned int most_layers = 3;

    Patches patches = vertex_patches(system);
    for (unsigned int layer = 0; layer < most_layers; ++layer)
      {
        const std::vector<unsigned char> is_left =
          nodes_left_out(system, patches);
        Patches kept, small;
        for (std::size_t p = 0; p < patches.size(); ++p)
          {
            bool has_one = false;
            for_nodes(system, patches.cells[p], [&](const unsigned int node) {
              has_one = has_one || is_left[node] != 0;
            });
            (has_one ? small : kept).add(patches, p);
          }
        if (!system.communicator().any(small.size() > 0))
          break;
        small = extend(system, small, 1);
        for (std::size_t p = 0; p < small.size(); ++p)
          kept.add(small, p);
        patches = std::move(kept);
      }
    return patches;
  }


  Patches
  block_patches(CellSystem &system, const Index3 &block)
  {
    Patches patches = from_cores(system, gather_blocks(system, block));
    for (std::size_t p = 0; p < patches.size(); ++p)
      patches.parities[p] = parity_of(system.lattice.coarsened(block).position(
        system.lattice.parent(patches.ids[p], block)));
    return patches;
  }


  Patches
  graph_patches(CellSystem &system, const unsigned int size)
  {
    std::vector<unsigned int> cells(system.n_owned_cells);
    std::iota(cells.begin(), cells.end(), 0);
    partition_cells(system, cells, size, Cuts::few_faces);
    return from_cores(system, gather_groups(system));
  }


  Patches
  region_patches(CellSystem                      &system,
                 const std::vector<unsigned int> &cells,
                 const unsigned int               size)
  {
    partition_cells(system, cells, size, Cuts::small_in_space);
    return from_cores(system, gather_groups(system, cells));
  }


  Patches
  single_patch(CellSystem &system)
  {
    for (Cell &cell : system.cells)
      cell.group = 0;
    return from_cores(system, gather_groups(system));
  }


  Patches
  extend(CellSystem        &system,
         const Patches     &patches,
         const unsigned int n_layers)
  {
    if (n_layers == 0)
      return patches;

    std::vector<Growing> growing(patches.size());
    for (std::size_t p = 0; p < patches.size(); ++p)
      growing[p] = {
        {patches.cells[p].begin(), patches.cells[p].end()},
        {patches.layer_ends[p].begin(), patches.layer_ends[p].end()}};

    const Communicator &comm = system.communicator();
    complete_owned_vertices(system);
    Lists<unsigned int> touching;
    for (unsigned int layer = 0; layer < n_layers; ++layer)
      {
        std::vector<unsigned int> front;
        for (const Growing &patch : growing)
          front.insert(
            front.end(), patch.outer(1).begin(), patch.outer(1).end());
        if (!comm.any(!front.empty()))
          break;

        if (comm.size() > 1)
          fetch_neighbors(system, front);
        if (comm.size() > 1 || layer == 0)
          touching = system.cells_at_vertices();
        parallel_for(growing.size(), 4, [&](const std::size_t p) {
          growing[p].add_layer(system, touching);
        });
      }

    Patches extended;
    extended.ids      = patches.ids;
    extended.parities = patches.parities;
    for (const Growing &patch : growing)
      {
        extended.cells.push_back(patch.cells);
        extended.layer_ends.push_back(patch.ends);
      }
    return extended;
  }
} // namespace Lamella::internal
