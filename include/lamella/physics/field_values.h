#pragma once

#include <lamella/physics/point_law.h>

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


  /**
   * All but the displacement. At finite strain the stress is Cauchy's, the
   * pressure its mean, and the strain logarithmic. At small strain, a rest of
   * lambda sees the free strain as it is @p projected onto the pressures.
   */
  FieldValues
  field_values(const CellLaw &law, PointState state, double projected);
} // namespace Lamella::internal
