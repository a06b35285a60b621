#pragma once

#include <lamella/physics/distortion.h>

#include <string>
#include <vector>

namespace Lamella::internal
{
  /** The energy of a change of volume, over the bulk modulus. */
  enum class VolumeEnergy
  {
    /** (J - 1)^2 / 2. */
    quadratic,
    /** ((J^2 - 1) / 2 - ln J) / 2. */
    logarithmic
  };

  /** A value of the entry "Model". Each is defined in a file of its own. */
  struct HyperelasticModel
  {
    /** The shear modulus at rest, where fibres are slack. */
    double
    shear_modulus(Span<double> coefficients) const;

    const char *name;

    /** The energy of distortion per undeformed volume. */
    Jet (*energy)(const Distortion &, Span<double> coefficients);

    /** What the entry "Coefficients" must hold, in words, and the test of that.
     * A model without them gets the shear modulus. */
    const char *coefficients                   = nullptr;
    bool (*accepts)(Span<double> coefficients) = nullptr;

    bool         has_fibres = false;
    VolumeEnergy volume     = VolumeEnergy::quadratic;
  };

  extern const HyperelasticModel neo_hookean, mooney_rivlin, yeoh, ogden,
    holzapfel;

  const std::vector<const HyperelasticModel *> &
  hyperelastic_models();

  /**
   * A model's energy at the deformation (I + L) F, as
   * energy + stress : L + L : stiffness : L / 2. So the stress is Kirchhoff's.
   */
  struct DistortionResponse
  {
    double energy = 0;
    Triad  stress;

    /** The mean of the extra stress 2 F dW/dC F^T, whose deviator is `stress`.
     * In equilibrium the pressure cancels most of it. */
    double tension = 0;
  };

  /** The @p stiffness is added to, unless it is null. */
  DistortionResponse
  respond_to_distortion(const HyperelasticModel &model,
                        Span<double>             coefficients,
                        Span<Point>              fibres,
                        const Triad             &F,
                        Stiffness               *stiffness);
} // namespace Lamella::internal
