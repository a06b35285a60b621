#pragma once

#include <lamella/mesh/geometry.h>

namespace Lamella::internal
{
  /**
   * Collective. A transformation such as "y; x" mirrors all cells alike. Then
   * number them anew, so that their Jacobians are positive again.
   */
  void
  orient_mirror_image(const Communicator &comm,
                      const Element      &element,
                      Geometry           &geometry);
} // namespace Lamella::internal
