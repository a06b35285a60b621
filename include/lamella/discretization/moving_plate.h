#pragma once

#include <lamella/discretization/problem.h>
#include <lamella/physics/tensors.h>

namespace Lamella::internal
{
  /**
   * A rigid plate where an iterate has it. At finite strain it turns about a
   * pivot, and the directions in which both may move stay fixed in space.
   *
   * All functions are collective, and vectors start with the owned entries.
   */
  class MovingPlate
  {
  public:
    /** At rest. Throws an InputError if its freedoms make no finite motion. */
    MovingPlate(const Problem &problem, const Plate &plate);

    /** The rigid motion that the plate may make, and that is nearest to a
     * vector. */
    RigidMotion
    allowed_part(const double *v) const;

    /** Set the entries at its nodes. Not collective. */
    void
    write(const RigidMotion &motion, double *v) const;

    /** Of a change in the given values, keep what moves the pivot. Throws an
     * InputError if it turns the plate. */
    void
    keep_translation(double *change) const;

    /** Follow a @p step that has been added to the @p values, and make it a
     * finite rotation there. */
    void
    follow(const double *step, double *values);

    /** Add forces at its nodes that have this moment and no resultant. Not
     * collective. */
    void
    add_couple(const Point &moment, double *forces) const;

    /** The matrix that gives, for a spin, the moment that these forces lose as
     * their arms turn. */
    Triad
    turning_stiffness(const double *forces) const;

    /** Its motions, orthonormal as vectors. */
    std::vector<RigidMotion> modes;

    unsigned int
    section() const
    {
      return plate->section;
    }

  private:
    /** Find the centre, the inertia and the modes. */
    void
    measure();

    /** Sort the motions into translations and rotations about a pivot. */
    void
    find_pivot();

    /** The nearest rigid motion of all. */
    RigidMotion
    fit(const double *v) const;

    double
    product_of(const RigidMotion &a, const RigidMotion &b) const;

    Point
    sum(const Point &x) const;

    Point
    entries(const double *v, std::size_t i) const;

    const Problem           *problem;
    const Plate             *plate;
    std::vector<RigidMotion> motions;

    /** Those of the owned nodes. Each node counts as a unit mass. */
    std::vector<Point> positions;
    double             n_nodes = 0, radius = 0;
    Point              center, pivot;
    Triad              inertia, inverse_inertia;
  };
} // namespace Lamella::internal
