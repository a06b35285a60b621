#pragma once

#include <lamella/physics/materials.h>
#include <lamella/physics/tensors.h>

namespace Lamella::internal
{
  /** What multiplies the test functions at one quadrature point. */
  struct Integrand
  {
    /** The factor of grad v. */
    Triad stress;

    /** The factor of q. */
    double volume = 0;
  };

  inline Triad
  symmetric_part(const Triad &t)
  {
    Triad result;
    for (unsigned int i = 0; i < 3; ++i)
      for (unsigned int j = 0; j < 3; ++j)
        result[i][j] = (t[i][j] + t[j][i]) / 2;
    return result;
  }

  /**
   * 2 (mu D(u), D(v)) - (p, div v) - (div u, q) - (p / lambda, q).
   *
   * The cell matrices, the residuals of load steps and the reported stress
   * follow from this function. Where the pressure carries only a part of
   * lambda, rest_of_lambda() adds the other.
   */
  inline Integrand
  weak_form(const Material &material, const Triad &grad_u, const double p)
  {
    const Triad  D      = symmetric_part(grad_u);
    const double div_u  = D[0][0] + D[1][1] + D[2][2];
    const double lambda = material.mu * material.carried_ratio();

    Integrand result;
    for (unsigned int i = 0; i < 3; ++i)
      result.stress[i] = D[i] * (2 * material.mu) - unit_vector(i) * p;
    result.volume = -div_u - p / lambda;
    return result;
  }

  /**
   * That of a strain beyond the free one; in a fluid, the dissipation. The
   * change of volume is taken from the pressure, as in the weak form.
   */
  inline double
  energy_density(const Material &material, const Triad &strain, const double p)
  {
    const double shear =
      contract(weak_form(material, strain, 0).stress, strain) / 2;
    if (material.is_fluid)
      return 2 * shear;
    if (material.ratio == 0)
      return shear;
    const double mu_over_lambda =
      1 / material.ratio - (material.plane_stress ? 0.5 : 0);
    return shear + mu_over_lambda * p * p / (2 * material.mu);
  }

  /**
   * The factor of q on the right-hand side, for a free strain of one.
   *
   * The stress of a free strain is isotropic, so the pressure unknown takes it
   * in: it stands for p + 2 mu times that strain, and no force is needed.
   */
  inline double
  source_of_free_strain(const Material &material)
  {
    const double n = material.n_free_directions();
    return material.is_incompressible() ?
             -n :
             -(n * material.ratio + 2) / material.carried_ratio();
  }
} // namespace Lamella::internal
