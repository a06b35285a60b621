#pragma once

#include <lamella/discretization/fine_mesh.h>

// What a continuous pressure needs beyond a discontinuous one. All of these are
// collective.

namespace Lamella::internal
{
  struct Problem;

  struct PressureNumbers
  {
    std::size_t n_owned = 0;

    /** If cells share them: for each vertex of each cell, the number of its
     * pressure on the rank that owns the vertex. */
    std::vector<unsigned int> numbers;
  };

  /**
   * Cells share the pressure at a vertex if faces round it join them. The true
   * pressure jumps where two laws meet, and on an inner face that is held or
   * loaded, so those do not join.
   */
  PressureNumbers
  number_shared_pressures(const Communicator  &comm,
                          const Model         &model,
                          const NumberedCells &cells);

  /** Set Topology::units from those of the cells, if they share their
   * pressures. */
  void
  set_shared_units(Problem &problem);

  /**
   * A pressure is *idle* if its cells have no free node, as in a corner whose
   * faces are all held. In an almost incompressible material no equation then
   * determines it, so CellIntegrals ties it to the others of its cells. This
   * lists those cells, each with the vertex, and adds a note.
   */
  void
  find_idle_pressures(Problem &problem);

  /** On a curved face, a weightless node that slips carries volume through the
   * wall. A constant pressure would then drive a flow, so this throws an
   * InputError. */
  void
  refuse_curved_slip_walls(const Problem &problem);

  /** Add a note if mu jumps between cells that share a pressure. */
  void
  note_jumps_under_shared_pressures(Problem &problem);
} // namespace Lamella::internal
