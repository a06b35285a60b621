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

  /** Collective. How many of the cells differ in their matrices, or also in
   * their scales. */
  std::uint64_t
  n_kinds_of_cells(const CellSystem &system, bool with_scales);

  /** The mean of a cell's vertices. */
  std::array<double, 3>
  centre_of(const CellSystem &system, unsigned int cell);

  /**
   * Collective. The mean extent of the cells in each direction of the lattice.
   * Directions that some neighbors exchange, as in the plane of an extruded
   * mesh, get the same.
   */
  std::array<double, 3>
  aligned_extent(const CellSystem &system);
} // namespace Lamella::internal
