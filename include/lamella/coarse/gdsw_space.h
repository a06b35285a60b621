#pragma once

#include <lamella/coarse/coarse_space.h>
#include <lamella/patches/patches.h>

namespace Lamella::internal
{
  /**
   * A harmonic coarse space for any mesh and element, after Dohrmann, Klawonn
   * and Widlund. Each part has the linear vector fields and a constant
   * pressure, times its share of the Rims. Inside the parts, they solve the
   * homogeneous equations.
   */
  class GdswSpace : public CoarseSpace
  {
  public:
    /** The functions inside the parts are kept in this @p precision. */
    GdswSpace(PatchRule subdomains, const Precision precision)
      : subdomains(std::move(subdomains))
      , precision(precision)
    {}

    CoarseLevel
    build(CellSystem &fine) const override;

  private:
    PatchRule subdomains;
    Precision precision;
  };
} // namespace Lamella::internal
