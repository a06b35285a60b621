#pragma once

#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /** The subdomains of one rank. Their number does not depend on the ranks. */
  struct Patches
  {
    std::size_t
    size() const
    {
      return cells.size();
    }

    /** Append patch @p p of others, with some more bits in its id. */
    void
    add(const Patches &others, std::size_t p, std::uint64_t mark = 0);

    /** The local cells of each patch: its core, and then layer by layer. */
    Lists<unsigned int> cells;

    /** For each patch, where the core and each layer end among its cells. */
    Lists<unsigned int> layer_ends;

    /** Unique on all ranks, and ascending in the order of the mesh's cells. */
    std::vector<std::uint64_t> ids;

    /** Patches of one parity seldom overlap, which guides the coloring. */
    std::vector<unsigned char> parities;
  };

  /** A way to cut a level into patches: one of the functions below. */
  using PatchRule = std::function<Patches(CellSystem &)>;

  /** A vertex patch's id is its first cell's times this, plus the vertex's
   * place in that cell. */
  constexpr unsigned int most_vertices = 64;

  // All of these are collective, and add what they need to the system's halo.

  /** The cells round each vertex. */
  Patches
  vertex_patches(CellSystem &system);

  /** Likewise, without those that lie inside another one. */
  Patches
  largest_vertex_patches(CellSystem &system);

  /** The vertex patches, grown where they leave a free node to none. That can
   * happen to a master between vertices that are fixed. */
  Patches
  covering_vertex_patches(CellSystem &system);

  /** Blocks of the lattice. A block of its whole extent is a coarse cell. */
  Patches
  block_patches(CellSystem &system, const Index3 &block);

  /** Connected subdomains of about @p size cells, by METIS. */
  Patches
  graph_patches(CellSystem &system, unsigned int size);

  /** Connected parts of some owned cells, of up to about @p size cells and
   * round in space. */
  Patches
  region_patches(CellSystem                      &system,
                 const std::vector<unsigned int> &cells,
                 unsigned int                     size);

  /** The whole mesh as one patch, on one rank. */
  Patches
  single_patch(CellSystem &system);

  /** Add layers. A layer is every cell that shares a vertex with the patch. */
  Patches
  extend(CellSystem &system, const Patches &patches, unsigned int n_layers);
} // namespace Lamella::internal
