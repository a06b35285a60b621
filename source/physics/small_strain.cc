#include <lamella/base/text.h>
#include <lamella/physics/point_law.h>
#include <lamella/physics/weak_form.h>

namespace Lamella::internal
{
  namespace
  {
    /** The relative step of central differences, at which their error and their
     * rounding are both 1e-10. */
    constexpr double difference_step = 1e-5;

    /** At an exponent of -1, a yield stress, the tangent would be singular. */
    constexpr double least_exponent = -1 + 1e-6;

    bool
    is_viscosity(const double value)
    {
      return value > 1e-100 && value < 1e100;
    }

    /** Zero where it has no value. */
    template <typename Function>
    double
    central_difference(const Function &f, const double x, const double step)
    {
      const double slope = (f(x + step) - f(x - step)) / (2 * step);
      return std::isfinite(slope) ? slope : 0;
    }

    double
    viscosity_at(const Expression &viscosity,
                 const PointState &state,
                 const double      rate)
    {
      const double value = viscosity.in_flow(state.x, rate, state.pressure);
      if (is_viscosity(value) || state.pressure != 0 ||
          contract(state.gradient, state.gradient) > 0)
        return value;

      // Friction has no strength before the pressure is known.
      const double first = viscosity.in_flow(state.x, rate, 1);
      if (!is_viscosity(first))
        viscosity.fail(state.x,
                       concat("must be greater than zero and finite, but is ",
                              first,
                              " at a strain_rate of ",
                              rate));
      return first;
    }

    /**
     * Newton's method overshoots where the stress grows ever more slowly with
     * the rate. So one of the two directions in its term is that of the stress
     * which the last tangent predicts. That is short after an overshoot, which
     * leaves Picard's step, and tends to the true one.
     */
    Triad
    predicted_direction(const FlowMemory &last,
                        const Triad      &D,
                        const Triad      &step,
                        const double      stress)
    {
      const Triad normal = (D - step) * (1 / last.size);
      const Triad term   = last.direction * contract(normal, step) +
                         normal * contract(last.direction, step);
      const Triad predicted =
        (D + term * (last.exponent / 2)) * (2 * last.viscosity);
      return predicted *
             (1 / std::max(stress, std::sqrt(contract(predicted, predicted))));
    }

    /** weak_form() is linear, so its derivatives are its values for unit
     * strains and a unit pressure. */
    void
    set_linear_slopes(const Material &material, PointResponse &result)
    {
      for (unsigned int k = 0; k < 3; ++k)
        for (unsigned int l = 0; l <= k; ++l)
          {
            Triad unit;
            unit[k][l]         = 1;
            const Triad stress = weak_form(material, unit, 0).stress;
            for (unsigned int i = 0; i < 9; ++i)
              result.stiffness[i][3 * k + l] = result.stiffness[i][3 * l + k] =
                stress[i / 3][i % 3];
          }
      result.pressure_slope = weak_form(material, {}, 1).stress;
    }

    /** The terms of the tangent that come from the viscosity's derivatives. */
    void
    add_viscosity_slopes(const Expression &viscosity,
                         const PointState &state,
                         const Triad      &D,
                         const Tangent     tangent,
                         FlowMemory       &memory,
                         PointResponse    &result)
    {
      const double mu = result.modulus, rate = result.strain_rate,
                   size  = std::sqrt(2.) * rate;
      const Triad normal = D * (1 / size);
      if (tangent == Tangent::exact)
        {
          const auto by_rate = [&](const double value) {
            return viscosity.in_flow(state.x, value, state.pressure);
          };
          const double exponent =
            std::max(central_difference(by_rate, rate, difference_step * rate) *
                       rate / mu,
                     least_exponent);
          memory = {mu,
                    exponent,
                    size,
                    exponent > 0 ?
                      normal :
                      predicted_direction(
                        memory, D, symmetric_part(state.step), 2 * mu * size)};
        }
      if (tangent == Tangent::exact && viscosity.uses_pressure() &&
          contract(memory.direction, memory.direction) > 0)
        {
          const auto by_pressure = [&](const double value) {
            return viscosity.in_flow(state.x, rate, value);
          };
          const double step =
            difference_step * (std::abs(state.pressure) + mu * size);
          result.pressure_slope =
            result.pressure_slope +
            memory.direction *
              (2 * size *
               central_difference(by_pressure, state.pressure, step));
        }

      for (unsigned int i = 0; i < 9 && tangent != Tangent::definite; ++i)
        for (unsigned int j = 0; j < 9; ++j)
          result.stiffness[i][j] +=
            mu * memory.exponent *
            (memory.direction[i / 3][i % 3] * normal[j / 3][j % 3] +
             normal[i / 3][i % 3] * memory.direction[j / 3][j % 3]);
    }
  } // namespace


  PointResponse
  respond_at_small_strain(const CellLaw    &law,
                          const PointState &state,
                          const Tangent     tangent,
                          FlowMemory *const memory)
  {
    const Triad D =
      plus_identity(symmetric_part(state.gradient), -state.free_strain);

    PointResponse result;
    result.strain_rate =
      std::hypot(std::sqrt(contract(D, D) / 2), state.least_rate);
    Material material = law.moduli;
    if (law.viscosity != nullptr)
      material.mu = viscosity_at(*law.viscosity, state, result.strain_rate);

    // A viscosity may use the pressure, so there the unknown must be just that,
    // and does not take in the free strain.
    const bool      takes_in = law.viscosity == nullptr;
    const Integrand integrand =
      weak_form(material, takes_in ? state.gradient : D, state.pressure);
    result.modulus    = material.mu;
    result.is_valid   = is_viscosity(material.mu);
    result.compliance = 1 / (material.mu * material.carried_ratio());
    result.stress     = integrand.stress;
    result.volume =
      integrand.volume -
      (takes_in ? source_of_free_strain(material) * state.free_strain : 0);
    if (tangent == Tangent::none)
      return result;

    set_linear_slopes(material, result);
    if (law.viscosity != nullptr && memory != nullptr)
      add_viscosity_slopes(*law.viscosity, state, D, tangent, *memory, result);
    return result;
  }
} // namespace Lamella::internal
