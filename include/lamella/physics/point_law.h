#pragma once

#include <lamella/physics/materials.h>

// The physics, as functions of one quadrature point.
namespace Lamella::internal
{
  /** Which derivative of the equations is wanted. */
  enum class Tangent
  {
    none,
    exact,
    /** Without the terms that make it unsymmetric. */
    symmetric,
    /** An isotropic stand-in that is never indefinite. */
    definite
  };

  struct PointState
  {
    Point x;

    /** That of the displacement and that of Newton's last step, in the
     * undeformed body. */
    Triad gradient, step;

    double pressure = 0, free_strain = 0;

    /** What the strain rate of a fluid at rest counts as. */
    double least_rate = 0;

    /** Whether the response must have what only the results need. */
    bool is_for_results = false;
  };

  /** The weak form is stress : grad v + volume * q, with the gradient in the
   * deformed body. */
  struct PointResponse
  {
    /** False if the point is inside out, or its law has no value. */
    bool is_valid = true;

    Triad  stress;
    double volume = 0;

    /** F^-T, which takes gradients to the deformed body, and J. */
    Triad  push_forward = plus_identity({});
    double volume_ratio = 1;

    /** The shear modulus at rest or the viscosity, and the strain rate that
     * this is for. */
    double modulus = 1, strain_rate = 0;

    /** For the results at finite strain: the energy per undeformed volume, and
     * DistortionResponse::tension beyond that at rest. */
    double energy = 0, extra_tension = 0;

    /** The derivatives of the stress, and minus that of the volume term by the
     * pressure. */
    Stiffness stiffness = {};
    Triad     pressure_slope;
    double    compliance = 0;
  };

  /** What a point of a fluid keeps of its last tangent, to predict its stress.
   */
  struct FlowMemory
  {
    /** The viscosity, its exponent in the strain rate, and |D|. */
    double viscosity = 0, exponent = 0, size = 1;

    /** The stress over 2 viscosity |D|, as that tangent took it. */
    Triad direction;
  };

  /** The Model of a solid. A linear one is neo-Hookean, so that it bears
   * rotations. */
  PointResponse
  respond_at_finite_strain(const CellLaw    &law,
                           const PointState &state,
                           Tangent           tangent);

  /** A fluid or a linear solid. The exact tangent renews the @p memory, and the
   * others read it. An empty one predicts no stress, which gives Picard's step.
   */
  PointResponse
  respond_at_small_strain(const CellLaw    &law,
                          const PointState &state,
                          Tangent           tangent,
                          FlowMemory       *memory);

  inline PointResponse
  respond(const CellLaw    &law,
          const PointState &state,
          const Tangent     tangent,
          FlowMemory *const memory = nullptr)
  {
    return law.is_finite_strain ?
             respond_at_finite_strain(law, state, tangent) :
             respond_at_small_strain(law, state, tangent, memory);
  }
} // namespace Lamella::internal
