#pragma once

#include <lamella/discretization/cell_integrals.h>
#include <lamella/discretization/extremes.h>
#include <lamella/discretization/freedoms.h>
#include <lamella/discretization/solution.h>

namespace Lamella::internal
{
  /** A state of a problem. Its vectors are those of Unknowns. */
  struct Iterate
  {
    std::vector<double> values;

    /** The Newton step that led here; empty at the start of a load step. */
    std::vector<double> step;

    Freedoms::Plates plates;

    /** The strain rate at which a fluid's viscosity is taken before it moves.
     */
    double first_rate = 1;

    /** The least strain rate, beside the greatest speed over the body's size. A
     * power law is infinite at rest. This changes velocities by less than its
     * own size, and leaves the rate in a rigid plug several digits. */
    double least_relative_rate = 1e-7;
  };

  /** The load less the inner forces at an iterate, and how large that is. */
  struct Residual
  {
    /** If not, only the next two members have a meaning. */
    bool
    is_valid() const
    {
      return least_volume_ratio > 0;
    }

    /** See CellSummary. */
    double least_volume_ratio = 1;
    Point  place;

    /** The root mean square of the gradient that the last step added. */
    double step_strain = 0;

    /** On all rows, without the Moments of plates at finite strain. */
    std::vector<double> forces;

    /** For each owned cell. */
    std::vector<double> moduli;

    /** As in ScaledSystem, they give all rows one unit and make soft parts
     * count. */
    std::vector<double> weights;

    /** Weighted norms: of the equations to be solved, of the loads and
     * reactions, and of what rounding leaves. */
    double norm = 0, reference = 0, rounding = 0;

    /** The largest displacement, and a change of it that rounding hides. */
    double displacement = 0, hidden_displacement = 0;
  };

  /** The discrete equations of a problem. All functions are
   * collective. */
  class Equations
  {
  public:
    /** The matrices must be assembled. Throws an InputError for what
     * cannot be solved. */
    explicit Equations(Problem &problem);

    Iterate
    at_rest() const;

    /** x plus a step, with its displacements and its pressures each times a
     * factor. */
    Iterate
    advanced(const Iterate             &x,
             const std::vector<double> &step,
             double                     length,
             double                     pressure_length) const;

    /** Gets the integrals of each owned cell, on threads. */
    using CellVisitor = std::function<void(unsigned int, CellIntegrals &)>;

    /** The @p memory is for all quadrature points, or null. */
    Residual
    evaluate(const Iterate     &x,
             Tangent            tangent = Tangent::none,
             FlowMemory        *memory  = nullptr,
             const CellVisitor &visit   = nullptr) const;

    /** Keep of some forces the equations that are to be solved. */
    void
    reduce(const Iterate &x, std::vector<double> &forces) const;

    /** Take out the net change of volume of closed, incompressible parts. */
    void
    balance_volumes(std::vector<double> &forces) const;

    /** The forces of the supports, at the owned unknowns. At finite strain they
     * include the plates' Moments, which belong to no node. */
    std::vector<double>
    reactions(const Residual &residual) const;

    /** The norm of a vector with the weights of a residual. */
    double
    norm(const Residual &residual, const std::vector<double> &forces) const;

    /** The largest displacement in a vector. */
    double
    largest(const std::vector<double> &values) const;

    /** What the strain rate of a point at rest counts as. */
    double
    least_rate(const Iterate &x) const;

    Solution
    solution(const Iterate &x) const
    {
      return {problem, x.values, least_rate(x)};
    }

    Problem        &problem;
    const Unknowns &unknowns;
    const Freedoms  freedoms;
    const bool      is_finite_strain;


    /** The time spent in evaluate(). */
    mutable double seconds = 0;

  private:
    /** The weights, and the norms that go with them. */
    void
    measure(const Iterate             &x,
            const std::vector<double> &ghosted,
            Residual                  &residual) const;

    const ClosedCavities incompressible_cavities;
  };
} // namespace Lamella::internal
