#pragma once

#include <lamella/formats/vtk_grid.h>

namespace Lamella::internal
{
  /** Whether an array has a name such as "material" or "RegionId". */
  bool
  is_named_like_ids(const std::string &name);

  /**
   * For each piece, the id of each cell's group, from the array with the most
   * telling name. Empty if no array is suited.
   */
  std::vector<std::vector<double>>
  group_ids(const std::vector<VtkGrid> &pieces,
            std::vector<std::string>   &notes);
} // namespace Lamella::internal
