#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /** The solution at one point. In 2D, the zz entries are those across the
   * plane, or round the axis. */
  struct FieldValues
  {
    double
    von_mises_stress() const;

    /** At finite strain, the principal ones, the largest first. */
    Point
    stretches() const;

    Point  displacement;
    Triad  gradient;
    double pressure = 0;
    Triad  strain, stress;

    /** The strain energy per undeformed volume; in a fluid, the dissipation. */
    double energy = 0;

    /** The shear modulus at rest or the viscosity, and the strain rate that
     * this is for if it depends on the flow. */
    double modulus = 1, strain_rate = 0;

    /** At finite strain: J, and the stretches of the first few families of
     * fibres. */
    double                volume_ratio    = 1;
    std::array<double, 4> fibre_stretches = {1, 1, 1, 1};

    /** See DistortionResponse::tension. It is zero at rest. */
    double extra_tension = 0;
  };


  /** The finite element function of a solution vector, in physical units. */
  class Solution
  {
  public:
    /** Collective. */
    Solution(const Problem &problem, std::vector<double> owned_values);

    virtual ~Solution() = default;

    /** The Cartesian displacements of an owned cell's nodes, and of a simplex's
     * centre. */
    virtual std::vector<Point>
    displacements(unsigned int cell) const;

    /** The fields of an owned cell at the points of @p values. */
    virtual std::vector<FieldValues>
    fields(unsigned int cell, const CellValues &values) const;

    const Problem &problem;

    /** With ghosts. */
    const std::vector<double> x;

  protected:
    /** For a solution that keeps its own values. */
    explicit Solution(const Problem &problem)
      : problem(problem)
    {}

  private:
    /** Those that the solver has found. */
    std::vector<Point>
    outer_displacements(unsigned int cell) const;

    std::vector<double>
    outer_pressures(unsigned int cell) const;

    /** For each owned cell, if it has inner unknowns: the displacement of a
     * simplex's centre, and all pressures. */
    std::vector<Point> centers;
    Lists<double>      pressures;
  };
} // namespace Lamella::internal
