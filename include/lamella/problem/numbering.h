#pragma once

#include <lamella/base/layout.h>
#include <lamella/mesh/coarse_mesh.h>

namespace Lamella::internal
{
  /** One rank's share of the fine mesh. */
  struct NumberedCells
  {
    /** See Lattice. */
    std::vector<std::uint64_t> ids;

    /** For each cell, the global numbers of its nodes, counted x first. */
    Lists<GlobalIndex> nodes;

    /** Ranks own consecutive ranges of nodes. */
    std::size_t n_owned_nodes = 0;
  };

  /**
   * Collective. Cut each coarse cell into @p cells_per_side to the power of the
   * dimension, spread these with p4est, and number the nodes of FE_Q(degree).
   *
   * Factors of two become levels of refinement. The odd factor enlarges the
   * coarse mesh of p4est, which every rank holds.
   */
  NumberedCells
  number_cells(const Communicator &comm,
               const CoarseMesh   &mesh,
               unsigned int        cells_per_side,
               unsigned int        degree);
} // namespace Lamella::internal
