#pragma once

#include <lamella/base/span.h>
#include <lamella/physics/jet.h>
#include <lamella/physics/tensors.h>

#include <optional>

namespace Lamella::internal
{
  /** A deformation without its change of volume, and the invariants that
   * energies are made of. */
  struct Distortion
  {
    Jet
    I1() const;

    Jet
    I2() const;

    /** The square of the stretch along a unit vector. */
    Jet
    I4(const Point &direction) const;

    /** The sum of the principal stretches to a power. It is smooth also where
     * they are equal. */
    Jet
    stretch_sum(double exponent) const;

    /** J^(-2/3) F^T F. */
    Triad C;

    /** The unit vectors of the fibres in the undeformed body. One that is
     * zero stands for none. */
    Span<Point> fibres;

    /** Those of C, once they are needed. */
    mutable std::optional<PrincipalAxes> axes = std::nullopt;
  };
} // namespace Lamella::internal
