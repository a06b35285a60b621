#pragma once

#include <lamella/mesh/mesh_groups.h>

namespace Lamella::internal
{
  /**
   * A mesher makes straight elements, and then moves the nodes on the boundary
   * onto the geometry, which can fold a flat element over. Mend such
   * @p elements, and tell it in a note of the mesh.
   *
   * Edges inside a material or a flat face are bent out of the way, which keeps
   * the body's shape. Where that fails, the element is straightened, just far
   * enough. Corners stay, and neighbors share their nodes, so the mesh stays
   * conforming. An element that is tangled in another way is left for the
   * checks.
   */
  void
  unfold_elements(RawMesh                         &raw,
                  const std::vector<unsigned int> &elements,
                  const MeshOrigins               &origins,
                  CoarseMesh                      &mesh);
} // namespace Lamella::internal
