#include <lamella/physics/point_law.h>
#include <lamella/physics/weak_form.h>

namespace Lamella::internal
{
  namespace
  {
    /** A point hardly strains if its stress is below this part of the shear
     * modulus. */
    constexpr double small_stress = 0.2;

    /** det(I + H) - 1, without cancellation. */
    double
    dilatation(const Triad &H)
    {
      return trace(H) + (trace(H) * trace(H) - contract(H, transposed(H))) / 2 +
             determinant(H);
    }

    /** A VolumeEnergy at J = 1 + e. */
    double
    volume_energy(const VolumeEnergy kind, const double e)
    {
      return kind == VolumeEnergy::quadratic ?
               e * e / 2 :
               (e * e / 2 + e - std::log1p(e)) / 2;
    }

    /** The two derivatives of a VolumeEnergy at J = 1 + e. */
    std::pair<double, double>
    volume_slopes(const VolumeEnergy kind, const double e)
    {
      if (kind == VolumeEnergy::quadratic)
        return {e, 1};
      const double J = 1 + e;
      return {e * (J + 1) / (2 * J), (1 + 1 / (J * J)) / 2};
    }

    /** The J - 1 at which a VolumeEnergy has this slope. */
    double
    dilatation_at(const VolumeEnergy kind, const double slope)
    {
      return kind == VolumeEnergy::quadratic ?
               slope :
               slope + slope * slope / (1 + std::hypot(1, slope));
    }


    /** The mean stiffness in shear over all directions. */
    double
    mean_shear_modulus(const Stiffness &stiffness)
    {
      double sum = 0;
      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int k = 0; k < 3; ++k)
          sum += (stiffness[3 * i + k][3 * i + k] +
                  stiffness[3 * i + k][3 * k + i]) /
                   2 -
                 stiffness[4 * i][4 * k] / 3;
      return sum / 10;
    }


    // The bulk modulus is split as in the linear weak form: the pressure
    // carries lambda, and the rest acts at the point. So at small strain both
    // agree, unless lambda has a rest or the free strain is no pressure
    // function.
    PointResponse
    plain_response(const CellLaw    &law,
                   const PointState &state,
                   const Tangent     tangent)
    {
      const HyperelasticModel &model =
        law.solid->model != nullptr ? *law.solid->model : neo_hookean;
      const double mu = law.moduli.mu, lambda = mu * law.moduli.carried_ratio();
      const double rest = 2 * mu / 3 + law.moduli.rest_of_lambda();

      // The elastic part of F is what is left of it after the free strain.
      const Triad  F      = plus_identity(state.gradient);
      const double growth = dilatation(plus_identity({}, state.free_strain)),
                   change = dilatation(state.gradient);
      const double J = 1 + change, elastic = (change - growth) / (1 + growth);

      PointResponse result;
      Stiffness    &c     = result.stiffness;
      result.modulus      = mu;
      result.volume_ratio = J;
      result.push_forward = dual(F);

      const DistortionResponse distortion =
        respond_to_distortion(model,
                              law.coefficients,
                              law.solid->fibres_at(state.x),
                              F,
                              tangent == Tangent::none ? nullptr : &c);
      const auto [slope, curvature] = volume_slopes(model.volume, elastic);
      const double carried =
        dilatation_at(model.volume, -state.pressure / lambda);
      const double tension = (rest * slope - state.pressure) * J;

      result.stress = plus_identity(distortion.stress * (1 + growth), tension);
      result.volume = (1 + growth) * (carried - elastic);
      result.is_valid = J > 0 && growth > -1 &&
                        std::isfinite(contract(result.stress, result.stress));
      if (state.is_for_results)
        {
          const double at_rest =
            respond_to_distortion(
              model, law.coefficients, {}, plus_identity({}), nullptr)
              .tension;
          result.extra_tension = (1 + growth) * (distortion.tension - at_rest);
          result.energy =
            (1 + growth) *
            (distortion.energy + rest * volume_energy(model.volume, elastic) +
             (law.moduli.is_incompressible() ?
                0 :
                lambda * volume_energy(model.volume, carried)));
        }
      if (tangent == Tangent::none)
        return result;

      for (unsigned int i = 0; i < 9 && growth != 0; ++i)
        for (double &entry : c[i])
          entry *= 1 + growth;
      result.pressure_slope = plus_identity({}, -J);
      result.compliance =
        (1 + growth) / (lambda * volume_slopes(model.volume, carried).second);
      if (tangent == Tangent::definite)
        {
          const double modulus = std::max(mu, mean_shear_modulus(c));
          c                    = {};
          add_isotropic(c, 0, modulus, modulus);
          return result;
        }

      add_isotropic(
        c, tension + rest * curvature * J * (1 + elastic), -tension, 0);

      return result;
    }

    /** The stress at a point as the tangent before the last step predicts it.
     */
    Triad
    predicted_stress(const CellLaw &law, PointState state)
    {
      state.gradient             = state.gradient - state.step;
      const PointResponse before = plain_response(law, state, Tangent::exact);
      const Triad         L = times_transposed(state.step, before.push_forward),
                  D = symmetric_part(L), turn = plus_identity(L);
      const Triad stress =
        before.stress + symmetric_part(contract(before.stiffness, D) -
                                       times_transposed(D, before.stress));
      return times_transposed(times_transposed(turn, stress), turn);
    }
  } // namespace


  // A straight step that turns a part by an angle stretches it by half the
  // square. In a stiff or slender one, that stress would swamp the next
  // tangent. So its geometric term gets the predicted stress, as if that were
  // an unknown. The two differ only to second order in the step.
  PointResponse
  respond_at_finite_strain(const CellLaw    &law,
                           const PointState &state,
                           const Tangent     tangent)
  {
    PointResponse result = plain_response(law, state, tangent);
    if (tangent == Tangent::none || tangent == Tangent::definite ||
        contract(state.step, state.step) == 0)
      return result;
    const double limit = small_stress * law.moduli.mu;
    if (contract(result.stress, result.stress) < limit * limit)
      add_geometric(result.stiffness,
                    predicted_stress(law, state) - result.stress);
    return result;
  }
} // namespace Lamella::internal
