#pragma once

#include <lamella/linear_algebra/block_operator.h>
#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /** Cells with equally many unknowns, one in each lane of a panel. */
  class CellPanel
  {
  public:
    CellPanel(const CellSystem &system, const Span<unsigned int> cells)
      : n_cells(cells.size())
      , n_rows(system.unknowns[cells[0]].size())
    {
      LamellaAssert(n_cells <= panel_width);
      for (unsigned int l = 0; l < n_cells; ++l)
        blocks[l] = {nullptr,
                     system.cells[cells[l]].scale,
                     system.unknowns[cells[l]].begin(),
                     system.unknowns[cells[l]].begin()};
    }

    /** See through_panels(). The cells' scales are applied here. */
    template <typename Apply>
    void
    add(double       *target,
        const double *source,
        const double  factor,
        const Apply  &apply) const
    {
      through_panels({blocks.data(), n_cells},
                     n_rows,
                     n_rows,
                     target,
                     source,
                     factor,
                     apply);
    }

  private:
    unsigned int                                  n_cells, n_rows;
    std::array<BlockOperator::Block, panel_width> blocks{};
  };
} // namespace Lamella::internal
