#pragma once

#include <lamella/discretization/closed_cavities.h>
#include <lamella/discretization/free_motions.h>
#include <lamella/discretization/moving_plate.h>
#include <lamella/discretization/pressure_level.h>

namespace Lamella::internal
{
  /**
   * How the supports let a solution change, in a linear problem as in a step of
   * Newton's method.
   *
   * The motions of rigid plates need no entries of their own: a vector holds a
   * plate's displacements at its nodes, and a residual the part of the forces
   * there that can move it. A vector that is zero at the pins stands for one
   * without the free rigid motions. All functions are collective, and vectors
   * start with the owned entries.
   */
  class Freedoms
  {
  public:
    /** Where the plates are now. */
    using Plates = std::vector<MovingPlate>;

    /** It pins the free motions of the problem, whose matrices must be there.
     */
    explicit Freedoms(Problem &problem);

    /** Drop what the supports and plates do not allow. */
    void
    project(const Plates &plates, double *v) const;

    /** Take the free rigid motions out of a step, and leave its given values.
     */
    void
    remove_motions(const Plates &plates, double *step) const;

    /** Keep of some forces the equations that are to be solved. Returns their
     * FreeMotions::inertia_of(), or nothing if no body is free. */
    std::vector<double>
    reduce(const Plates &plates, double *forces) const;

    /** Add the BoundaryCondition::couple() of each plate. */
    void
    add_couples(const Plates &plates, double *forces) const;

    const Problem &problem;

    /** The unknowns that the supports and plates hold, without the pins. */
    const std::vector<unsigned int> held;

    const Plates         plates_at_rest;
    const FreeMotions    motions;
    const ClosedCavities cavities;
    const PressureLevel  level;

  private:
    std::vector<unsigned int> pins;
  };
} // namespace Lamella::internal
