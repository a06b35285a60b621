#pragma once

#include <lamella/patches/patches.h>

namespace Lamella::internal
{
  enum class Ordering
  {
    /** As few colors as a greedy choice finds. */
    colored,
    /** Colors whose sweep equals the sweep through the patches by id. */
    lexicographic
  };

  /**
   * Collective. A color for each patch, such that patches of one color share no
   * cell: their corrections commute. It does not depend on the partition.
   */
  std::vector<unsigned int>
  color_patches(const CellSystem &system,
                const Patches    &patches,
                Ordering          ordering);
} // namespace Lamella::internal
