#pragma once

#include <lamella/patches/cell_system.h>
#include <lamella/problem/numbering.h>
#include <lamella/problem/slip_walls.h>

namespace Lamella::internal
{
  enum class Formulation
  {
    saddle_point,
    /** The pressure is eliminated cell by cell: A + B^T C^-1 B. */
    positive_definite
  };


  /**
   * The discrete problem. Its vectors hold the entries that this rank owns, so
   * they stay valid when a solver adds to the system's halo.
   *
   * A cell of size h has the pressure unit mu/h. Then all unknowns are lengths,
   * and its matrix is mu h^(d-2) times one that depends on its shape and on
   * lambda/mu alone.
   */
  struct Problem
  {
    /** Collective. The unknowns and the constraints, without the matrices. */
    Problem(const Communicator  &comm,
            const Model         &model,
            const NumberedCells &cells,
            Formulation          formulation);

    /** Collective. The cell matrices and the load. */
    void
    assemble();

    const Communicator &
    communicator() const
    {
      return system.communicator();
    }

    /** Displacements and pressures, also those that are eliminated. */
    GlobalIndex
    n_unknowns() const;

    Point
    position(unsigned int node) const;

    /** The places of the nodes of an owned cell. */
    std::vector<Point>
    nodes_of(unsigned int cell) const;

    /** Collective. A copy of an owned vector with its ghosts. */
    std::vector<double>
    with_ghosts(std::vector<double> values) const;

    const Model &model;
    Formulation  formulation;
    CellSystem   system;
    GlobalIndex  n_cells;

    /** What is left of the model's element when the inner unknowns are
     * eliminated. */
    std::shared_ptr<const Element> element;

    /** For each owned cell. */
    std::vector<Material> materials;

    /** The given values of the fixed unknowns, and zero for the others. */
    std::vector<double> given;

    /** For each Cartesian component of a local node, whether a Displacement
     * holds it. */
    std::vector<unsigned char> has_displacement;

    SlipWalls walls;

    /** The work of the body forces and tractions, also on the fixed unknowns.
     */
    std::vector<double> load;

    /** For each owned simplex, the load on its centre node, which `load` has
     * passed on. */
    std::vector<Point> center_loads;

    /** The mean extent of the cells in each direction of the lattice. */
    Point cell_extent;

    /** What the user should know of how the conditions were applied. */
    std::vector<std::string> notes;
  };
} // namespace Lamella::internal
