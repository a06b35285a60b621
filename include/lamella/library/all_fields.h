#pragma once

#include <lamella/library/dof_layout.h>

namespace Lamella::internal
{
  /**
   * All unknowns of a DofLayout on its cells, each as a node of its own. Those
   * that belong to one cell alone count as its pressures. The owned ones are in
   * the order of DofLayout::owned_rows(), and the cells have no matrices.
   */
  struct AllFields
  {
    /** Collective. */
    explicit AllFields(const DofLayout &dofs);

    /** Collective. Call it once the halo is whole, to fill in the ghosts. */
    void
    close();

    bool
    is_displacement(const unsigned int i) const
    {
      return meanings[i].field < cells.dimension;
    }

    bool
    is_pressure(const unsigned int i) const
    {
      return meanings[i].field == cells.dimension;
    }

    CellSystem            cells;
    std::vector<DofIndex> owned_dofs;

    /** For each local unknown. */
    std::vector<Meaning> meanings;
  };
} // namespace Lamella::internal
