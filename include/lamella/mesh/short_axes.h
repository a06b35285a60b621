#pragma once

#include <lamella/mesh/coarse_mesh.h>

namespace Lamella::internal
{
  /**
   * If flat hexahedra lie in layers, as in a thin shell, but differ in which of
   * their axes is the short one, turn each so that it is the last. Only then
   * can the levels be coarsened across the layers alone.
   */
  void
  align_short_axes(CoarseMesh &mesh);
} // namespace Lamella::internal
