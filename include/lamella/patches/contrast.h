#pragma once

#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /** Moduli within this ratio count as one material. */
  constexpr double like_ratio = 30;

  /** The least and the greatest modulus of some cells. */
  std::pair<double, double>
  modulus_range(const CellSystem &system, Span<unsigned int> cells);

  /** For some cells, labels of their connected parts whose moduli are alike. */
  std::vector<unsigned int>
  like_parts(const CellSystem &system, Span<unsigned int> core);

  /** Collective. The greatest ratio of two cells' moduli. */
  double
  overall_contrast(const CellSystem &system);

  /** Collective. The share of the vertices whose cells' moduli differ by more
   * than @p ratio. */
  double
  share_of_jumps(const CellSystem &system, double ratio);

  /**
   * Collective; it may add to the halo. The greatest ratio of the moduli of two
   * cells that share a face inside a block of the lattice.
   */
  double
  jump_inside_blocks(CellSystem &system, const Index3 &block);
} // namespace Lamella::internal
