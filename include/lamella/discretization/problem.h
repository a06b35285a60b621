#pragma once

#include <lamella/discretization/periodicity.h>
#include <lamella/discretization/rigid_motion.h>
#include <lamella/discretization/slip_walls.h>
#include <lamella/discretization/springs.h>
#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  enum class Formulation
  {
    saddle_point,
    /** The pressure is eliminated cell by cell: A + B^T C^-1 B. */
    positive_definite
  };


  /** The faces of a section with Rigid. Their unknowns count as fixed, in
   * Cartesian components, and the solver adds these motions to them. */
  struct Plate
  {
    unsigned int              condition = 0;
    std::vector<RigidMotion>  motions;
    std::vector<unsigned int> owned_nodes;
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
    /** Collective. The unknowns and the constraints, without the matrices and
     * the load; assembly.h adds those. */
    Problem(const Communicator  &comm,
            const Model         &model,
            const NumberedCells &cells,
            Formulation          formulation);

    const Communicator &
    communicator() const
    {
      return system.communicator();
    }

    /** Displacements and pressures, also those that are eliminated. */
    GlobalIndex
    n_unknowns() const;

    /** What a site's section exerts on a piece of its face; see
     * Condition::force(). */
    Point
    applied_force(const BoundaryConditions::Site &site,
                  const Point                    &x,
                  const Point                    &area) const;

    /** On a seam, that of one of its images. */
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

    /** For each Cartesian component of a local node, whether a Displacement,
     * a Flow rate or a Spring holds it. */
    std::vector<unsigned char> is_held;

    SlipWalls          walls;
    Springs            springs;
    std::vector<Plate> plates;
    std::vector<Seam>  seams;

    /** For each condition, the traction that makes up its Force and Moment. */
    std::vector<RigidMotion> spread_loads;

    /** For each owned cell, the load of the free strain on each of its pressure
     * functions; empty if there is none, or no pressure is eliminated. */
    Lists<double> sources;

    /** The work of the body forces and tractions, also on the fixed unknowns.
     */
    std::vector<double> load;

    /** For each owned simplex, the load on its centre node, which `load` has
     * passed on. */
    std::vector<Point> center_loads;

    /** What the user should know of how the conditions were applied. */
    std::vector<std::string> notes;

  private:
    Problem(const Communicator &comm,
            const Model        &model,
            const JoinedCells  &joined,
            Formulation         formulation);

    void
    place_nodes(const JoinedCells &joined);

    /** The nodes of the owned cells that touch a seam. */
    std::unordered_map<unsigned int, std::vector<Point>> seam_cells;
  };
} // namespace Lamella::internal
