#pragma once

#include <lamella/discretization/closed_cavities.h>
#include <lamella/discretization/free_motions.h>
#include <lamella/discretization/moving_plate.h>
#include <lamella/discretization/pressure_level.h>

namespace Lamella::internal
{
  /** A state of a nonlinear problem. Its vectors are those of Unknowns. */
  struct Iterate
  {
    std::vector<double> values;

    /** The Newton step that led here; empty at the start of a load step. */
    std::vector<double> step;

    std::vector<MovingPlate> plates;

    /** The strain rate at which a fluid's viscosity is taken before it moves.
     */
    double first_rate = 1;

    /** The least strain rate, beside the greatest speed over the body's size. A
     * power law is infinite at rest. This changes velocities by less than its
     * own size, and leaves the rate in a rigid plug several digits. */
    double least_relative_rate = 1e-7;
  };

  /**
   * How the supports let an iterate change. As in RightHandSide, a vector
   * holds the plates' motions at their nodes, and one that is zero at the pins
   * stands for a step without the free rigid motions.
   *
   * All functions are collective.
   */
  class Freedoms
  {
  public:
    /** It pins the free motions of the problem, whose linear matrices and load
     * must be there. */
    Freedoms(Problem &problem, bool loads_use_time);

    /** Throw an InputError if the problem's linear load leaves it no solution
     * at small strain. */
    void
    check_load() const;

    /** Drop what the supports and plates do not allow. */
    void
    project(const Iterate &x, std::vector<double> &v) const;

    /** Take the free rigid motions out of a step, and leave its given values.
     */
    void
    remove_motions(const Iterate &x, std::vector<double> &step) const;

    /** Keep of some forces the equations that are to be solved. */
    void
    reduce(const Iterate &x, std::vector<double> &forces) const;

    /** Take out the forces that would move the body rigidly. */
    void
    balance_motions(const Iterate &x, std::vector<double> &forces) const;

    /** Take out the net change of volume of closed, incompressible parts. */
    void
    balance_volumes(std::vector<double> &forces) const;

    /** The unknowns that the supports and plates hold, without the pins. */
    const std::vector<unsigned int> held;

  private:
    const Problem            &problem;
    const FreeMotions         motions;
    std::vector<unsigned int> pins;

  public:
    const ClosedCavities cavities, incompressible_cavities;
    const PressureLevel  level;
  };

  /** Multiply the pressures of a vector by Cell::pressure_unit, or with a @p
   * power of -1 divide them. */
  void
  apply_pressure_units(const CellSystem &system, double *values, int power = 1);
} // namespace Lamella::internal
