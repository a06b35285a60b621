#pragma once

#include <lamella/mesh/coarse_mesh.h>

namespace Lamella::internal
{
  /** Some coarse cells, each cut into n^dimension with straight edges. The fine
   * cells of each are in the order of their ids. */
  struct FineCells
  {
    FineCells(const CoarseMesh                &mesh,
              const std::vector<unsigned int> &coarse_cells,
              unsigned int                     n);

    Lists<unsigned int> cells;
    std::vector<Point>  vertices;
  };
} // namespace Lamella::internal
