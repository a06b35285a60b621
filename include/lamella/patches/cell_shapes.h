#pragma once

#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /**
   * For each local cell, its longest extent in any direction over its shortest.
   * That is one for a square or a regular simplex, and 3.7 for a rhombus of 30
   * degrees.
   */
  std::vector<float>
  distortions(const CellSystem &system);

  /** The diagonal that the Laplacian has on a cell, up to a factor for each
   * element. */
  double
  unit_stiffness(const CellSystem &system, unsigned int cell);

  /** The mean of a cell's vertices. */
  std::array<double, 3>
  centre_of(const CellSystem &system, unsigned int cell);

  /**
   * Collective. The mean extent of the cells in each direction of the lattice,
   * if neighbors have their axes the same way; else ones.
   */
  std::array<double, 3>
  aligned_extent(const CellSystem &system);
} // namespace Lamella::internal
