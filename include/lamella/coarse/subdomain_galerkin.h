#pragma once

#include <lamella/coarse/subdomain_space.h>

namespace Lamella::internal
{
  /**
   * Collective. The coarse level that the functions of all subdomains span.
   * @p rows are the level's indices of each subdomain's interior displacements.
   */
  CoarseLevel
  galerkin_level(const CellSystem                             &fine,
                 const Patches                                &patches,
                 const std::vector<std::vector<unsigned int>> &rows,
                 std::vector<LocalFunctions>                   functions);
} // namespace Lamella::internal
