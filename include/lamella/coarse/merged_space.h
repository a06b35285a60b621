#pragma once

#include <lamella/coarse/coarse_space.h>

namespace Lamella::internal
{
  /** The PolynomialSpace of larger parts, below a level that has a PartGraph.
   * Each is a group of that level's parts, and has the sum of their partitions
   * of unity. */
  class MergedSpace : public CoarseSpace
  {
  public:
    explicit MergedSpace(const unsigned int group_size)
      : group_size(group_size)
    {}

    CoarseLevel
    build(CellSystem &fine) const override;

  private:
    unsigned int group_size;
  };
} // namespace Lamella::internal
