#pragma once

#include <lamella/base/layout.h>
#include <lamella/discretization/model.h>

namespace Lamella::internal
{
  /** One rank's share of the fine mesh. */
  struct NumberedCells
  {
    /** See Lattice. */
    std::vector<std::uint64_t> ids;

    /** For each cell, the global numbers of its nodes. */
    Lists<GlobalIndex> nodes;

    /** Ranks own consecutive ranges of nodes. */
    std::size_t n_owned_nodes = 0;
  };

  /**
   * Collective. Refine the coarse mesh, spread it over the ranks, and let a
   * DoFHandler number the nodes.
   *
   * A whole mesh of hypercubes goes to p4est. Factors of two become its levels
   * of refinement. The odd factor enlarges its coarse mesh, which every rank
   * holds.
   */
  NumberedCells
  number_cells(const Communicator &comm, const Model &model);

  /** What that does for simplices and for shares of a mesh, on a fully
   * distributed triangulation. */
  NumberedCells
  number_fully_distributed(const Communicator &comm, const Model &model);
} // namespace Lamella::internal
