#pragma once

#include <lamella/patches/cell_system.h>

// deal.II gives a rank one layer of ghost cells. These collective functions
// bring it copies of any other cells, with their unknowns and matrices.

namespace Lamella::internal
{
  /** Send local cells to other ranks. Returns the local indices of those that
   * came. */
  std::vector<unsigned int>
  send_cells(CellSystem                                       &system,
             std::map<unsigned int, std::vector<unsigned int>> cells_for_rank);

  /** Give each rank all cells round the vertices that it owns. */
  void
  complete_owned_vertices(CellSystem &system);

  /** Fetch all cells that touch these; call complete_owned_vertices() first. */
  void
  fetch_neighbors(CellSystem &system, const std::vector<unsigned int> &cells);

  /** Copy the halo's matrices again, after the owners have replaced theirs. */
  void
  refresh_halo(CellSystem &system);

  /**
   * Bring the cells of each Cell::group together on the rank that owns the one
   * with the least id, and set Cell::group_owner. Returns this rank's groups,
   * each ordered by id. If all groups have @p group_size cells, saying so
   * spares the communication for those that are in one place already.
   */
  Lists<unsigned int>
  gather_groups(CellSystem &system, std::uint64_t group_size = 0);

  /** The same for some of the owned cells. */
  Lists<unsigned int>
  gather_groups(CellSystem                      &system,
                const std::vector<unsigned int> &cells,
                std::uint64_t                    group_size = 0);

  /** gather_groups() for the blocks of the lattice. */
  Lists<unsigned int>
  gather_blocks(CellSystem &system, const Index3 &block);

  /** Look up local cells by id. */
  std::unordered_map<std::uint64_t, unsigned int>
  index_cells(const CellSystem &system, unsigned int first = 0);
} // namespace Lamella::internal
