#pragma once

#include <lamella/mesh/coarse_mesh.h>

namespace Lamella::internal
{
  /** A turn or reflection of the reference cell onto itself. */
  using CellSymmetry = std::function<Point(const Point &)>;

  /**
   * Number the vertices, faces and nodes of each cell anew: what was at a point
   * of the reference cell goes to its image under the @p chosen one of the
   * @p symmetries. Groups, neighbors and data follow.
   */
  void
  renumber_cells(CoarseMesh                      &mesh,
                 const std::vector<CellSymmetry> &symmetries,
                 const std::vector<unsigned int> &chosen);
} // namespace Lamella::internal
