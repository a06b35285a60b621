#pragma once

#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /**
   * Collective. Whether factorizing a level takes less time than iterating on
   * it for @p n_loads. That holds where its separators are short: in small,
   * thin and two-dimensional bodies. If it @p has_levels of Q2, it takes
   * several loads too.
   *
   * The operations are counted on the graph of the vertices. The answer does
   * not depend on the ranks, unless the factor would not fit their memory.
   */
  bool
  is_direct_cheaper(const CellSystem &system,
                    bool              has_levels,
                    unsigned int      n_loads);
} // namespace Lamella::internal
