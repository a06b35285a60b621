#pragma once

#include <lamella/mesh/coarse_mesh.h>
#include <lamella/mesh/parameters.h>

#include <filesystem>

namespace Lamella::internal
{
  /**
   * The mesh in a file's bytes, whose format is told from the bytes themselves.
   * The files that it includes are found from its @p path.
   *
   * The readers are Lamella's own. GridIn lacks binary files, second-order
   * cells and names, and the Gmsh library runs as a script what it does not
   * recognize.
   */
  CoarseMesh
  parse_mesh(const std::string                 &bytes,
             unsigned int                       dimension,
             Simplices                          simplices = Simplices::split,
             const std::deque<FieldParameters> &fields    = {},
             const std::filesystem::path       &path      = {});

  /**
   * Collective. The mesh that the section "Mesh" describes, from its file or
   * its generator. Only the first rank reads a file. Of a large one, each rank
   * gets a share, unless it has data and a rank @p needs_all_data.
   */
  CoarseMesh
  load_mesh(const Communicator   &comm,
            const MeshParameters &parameters,
            unsigned int          dimension,
            Simplices             simplices,
            bool                  needs_all_data);
} // namespace Lamella::internal
