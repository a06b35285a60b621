#pragma once

#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /**
   * Collective. Whether factorizing a level without a coarser mesh takes less
   * time than iterating on it. That holds where its separators are short: in
   * small, thin and two-dimensional bodies.
   *
   * The operations are counted on the graph of the vertices. The answer does
   * not depend on the ranks, unless the factor would not fit their memory.
   */
  bool
  is_direct_cheaper(const CellSystem &system);
} // namespace Lamella::internal
