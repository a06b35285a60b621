#pragma once

#include <lamella/coarse/coarse_space.h>

namespace Lamella::internal
{
  /**
   * The Q2 space of a Forest, on the mesh in which each complete family of
   * cells has become its parent. Cells of a higher degree only become Q2 cells,
   * and those of degree one keep it.
   */
  class ForestSpace : public CoarseSpace
  {
  public:
    CoarseLevel
    build(CellSystem &fine) const override;
  };
} // namespace Lamella::internal
