#pragma once

#include <lamella/coarse/coarse_space.h>

namespace Lamella::internal
{
  /**
   * A coarse space for vertex patches on any mesh. Each of the Aggregates has
   * the quadratic vector fields times its partition of unity, and the linear
   * pressures in its cells. It takes no local solve to build.
   *
   * A coarse cell is a pair of parts that meet, or one part alone.
   */
  class PolynomialSpace : public CoarseSpace
  {
  public:
    explicit PolynomialSpace(const unsigned int part_size)
      : part_size(part_size)
    {}

    CoarseLevel
    build(CellSystem &fine) const override;

  private:
    unsigned int part_size;
  };
} // namespace Lamella::internal
