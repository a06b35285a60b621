#pragma once

#include <lamella/mesh/coarse_mesh.h>
#include <lamella/mesh/parameters.h>

namespace Lamella::internal
{
  /** The sections "Field" without their data, which is enough to check
   * expressions. */
  Fields
  declared_fields(const MeshParameters &parameters);

  /** With the data of their files, or of the mesh. */
  Fields
  load_fields(const MeshParameters &parameters, const CoarseMesh &mesh);
} // namespace Lamella::internal
