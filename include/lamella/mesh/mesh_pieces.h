#pragma once

#include <lamella/mesh/mesh_groups.h>

namespace Lamella::internal
{
  /**
   * Give a mesh its cells, vertices, shapes and fields from the file's
   * @p elements, cut and split as the @p origins say, and complete those.
   * The mesh must know its dimension, reference cell and shape points.
   */
  void
  make_cells(const RawMesh                   &raw,
             const std::vector<unsigned int> &elements,
             MeshOrigins                     &origins,
             CoarseMesh                      &mesh);
} // namespace Lamella::internal
