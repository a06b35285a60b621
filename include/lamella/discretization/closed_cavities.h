#pragma once

#include <lamella/discretization/bodies.h>

namespace Lamella::internal
{
  /**
   * The parts of the body whose whole boundary has a given normal displacement.
   * A constant pressure does no work there, so the matrix is singular if the
   * material is incompressible, and nearly so as that limit nears. The constant
   * is therefore taken out of the iteration and found from the mass balance.
   */
  class ClosedCavities
  {
  public:
    /** A rigid plate that can move in or out opens its cavity. */
    enum class Plates
    {
      moving,
      held
    };

    /** Collective. */
    ClosedCavities(const Problem &problem, Plates plates);

    /** A constant pressure in each cavity that is closed here, but not in
     * @p other. */
    std::vector<std::vector<double>>
    pressures_opened_in(const ClosedCavities &other) const;

    /** The same, with those that can compress taken as open. */
    ClosedCavities
    incompressible_ones() const;

    /** Collective. Take the net inflow out of a residual. Returns the net
     * outflow of each cavity. */
    std::vector<double>
    balance(double *r) const;

    /** Where the material can compress, add to @p x the pressure that these @p
     * outflows take. */
    void
    add_pressure(const std::vector<double> &outflows, double *x) const;

    /** Add to the pressure in each closed cavity its entry of @p constants. */
    void
    add_constants(const std::vector<double> &constants, double *x) const;

    /**
     * Collective. Shift the pressure of a solution for a balanced right-hand
     * side: to zero mean, weighted with 1/lambda unless that is zero
     * throughout.
     */
    void
    normalize(double *x) const;

    /** Collective. Throw an InputError if more flows into an incompressible
     * cavity than out. */
    void
    check_inflow() const;

    /** Whether the pressure of some cavity is fixed only up to a constant. */
    bool
    has_free_constant() const;

    /** The cavity of a cell if that is so, and else invalid_index. */
    unsigned int
    with_free_constant(unsigned int cell) const;

    unsigned int
    size() const
    {
      return openings.size();
    }

  private:
    void
    open_by_plates();

    void
    describe_pressures();

    /** An owned pressure unknown: its coefficient in the pressure that is one,
     * and its weight in the mean over its cavity. */
    struct Pressure
    {
      unsigned int cavity   = 0;
      float        constant = 0;
      double       weight   = 0;
    };

    /** Call `visit(unknown, pressure, unit)` for those of closed cavities. */
    template <typename Visit>
    void
    for_pressures(const Visit &visit) const;

    const Problem &problem;

    Bodies cavities;

    /** For each cavity: its open faces, its volume, and the integral of
     * 1/lambda. */
    std::vector<double> openings, volumes, compliances;

    /** Null if no cavity is closed. */
    std::shared_ptr<const std::vector<Pressure>> pressures;
  };
} // namespace Lamella::internal
