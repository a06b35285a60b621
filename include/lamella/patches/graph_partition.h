#pragma once

#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /** For cells given by their nodes, the cells with which each shares a face.
   */
  Lists<unsigned int>
  face_neighbors(const Lists<GlobalIndex> &nodes_of_cells,
                 unsigned int              nodes_per_face);

  /** The nodes of a cell, by their global indices. */
  std::vector<GlobalIndex>
  global_nodes(const CellSystem &system, unsigned int cell);

  /** Cut a graph into connected parts of about @p size. Returns for each vertex
   * the first of its part. */
  std::vector<unsigned int>
  partition_graph(const Lists<unsigned int> &graph, unsigned int size);

  /** What a partition keeps small. */
  enum class Cuts
  {
    few_faces,
    /** Stretched cells stay together across their short sides. */
    small_in_space
  };

  /**
   * Collective. Set Cell::group of some owned cells to connected parts of about
   * @p size cells.
   *
   * The mesh is first cut by cell id into chunks of bounded size, and METIS
   * splits each chunk on one rank. So no rank sees the whole graph of a large
   * mesh, and the parts do not depend on the number of ranks.
   */
  void
  partition_cells(CellSystem                      &system,
                  const std::vector<unsigned int> &cells,
                  unsigned int                     size,
                  Cuts                             cuts);
} // namespace Lamella::internal
