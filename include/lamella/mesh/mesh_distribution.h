#pragma once

#include <lamella/mesh/coarse_mesh.h>

namespace Lamella::internal
{
  /** Collective. Give all ranks the mesh of the first, which has no subsets. */
  void
  broadcast_mesh(const Communicator &comm, CoarseMesh &mesh);

  /** Collective. Likewise, but each gets only an even share of the cells, in
   * their order. */
  void
  scatter_mesh(const Communicator &comm, CoarseMesh &mesh);
} // namespace Lamella::internal
