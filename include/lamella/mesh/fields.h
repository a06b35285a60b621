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

  /** Values for each cell, or for each of CoarseMesh::nodes. */
  struct MeshData
  {
    bool                on_cells = false;
    std::vector<double> values;
  };

  /** The data of a mesh as functions of the position. */
  Fields
  fields_on_mesh(const CoarseMesh &mesh, std::map<std::string, MeshData> data);
} // namespace Lamella::internal
