#include <lamella/physics/field_values.h>
#include <lamella/physics/weak_form.h>

namespace Lamella::internal
{
  namespace
  {
    void
    set_finite_strain(const CellLaw    &law,
                      const PointState &point,
                      FieldValues      &field)
    {
      const PointResponse response =
        respond_at_finite_strain(law, point, Tangent::none);
      field.volume_ratio = response.volume_ratio;
      field.stress       = response.stress * (1 / response.volume_ratio);
      field.pressure     = -trace(field.stress) / 3;
      field.modulus      = response.modulus;
      field.energy       = response.energy;

      field.extra_tension = response.extra_tension;

      // F F^T - I keeps the digits of a small strain.
      const Triad        &H = point.gradient;
      const PrincipalAxes axes(H + transposed(H) + times_transposed(H, H));
      for (unsigned int a = 0; a < 3; ++a)
        {
          const Point &n = axes.directions[a];
          for (unsigned int i = 0; i < 3; ++i)
            field.strain[i] += n * (n[i] * std::log1p(axes.values[a]) / 2);
        }

      const std::vector<Point> fibres = law.solid->fibres_at(point.x);
      for (unsigned int i = 0;
           i < std::min(fibres.size(), field.fibre_stretches.size());
           ++i)
        if (norm(fibres[i]) > 0)
          field.fibre_stretches[i] = norm(plus_identity(H) * fibres[i]);
    }


    void
    set_small_strain(const CellLaw    &law,
                     const PointState &point,
                     const double      projected,
                     FieldValues      &field)
    {
      Material material = law.moduli;
      double   p        = point.pressure;
      if (point.least_rate > 0)
        {
          const PointResponse response = respond(law, point, Tangent::none);
          material.mu                  = response.modulus;
          field.strain_rate            = response.strain_rate;
        }
      if (law.viscosity != nullptr)
        p += 2 * material.mu * point.free_strain;
      if (const double rest = material.rest_of_lambda(); rest != 0)
        p = p * material.ratio / material.carried_ratio() +
            rest * source_of_free_strain(material) * projected;
      if (material.plane_stress)
        field.gradient[2][2] = p / (2 * material.mu);

      field.strain   = symmetric_part(field.gradient);
      field.stress   = weak_form(material, field.gradient, p).stress;
      field.pressure = p - 2 * material.mu * point.free_strain;
      field.modulus  = material.mu;
      field.energy =
        energy_density(material,
                       plus_identity(field.strain, -point.free_strain),
                       field.pressure);
    }
  } // namespace


  double
  FieldValues::von_mises_stress() const
  {
    const Triad shear = deviator(stress);
    return std::sqrt(1.5 * contract(shear, shear));
  }


  Point
  FieldValues::stretches() const
  {
    const Point logarithms = PrincipalAxes(strain).values;
    return {std::exp(logarithms[0]),
            std::exp(logarithms[1]),
            std::exp(logarithms[2])};
  }


  FieldValues
  field_values(const CellLaw &law, PointState state, const double projected)
  {
    FieldValues field;
    field.gradient       = state.gradient;
    state.is_for_results = true;
    if (law.is_finite_strain)
      set_finite_strain(law, state, field);
    else
      set_small_strain(law, state, projected, field);
    return field;
  }
} // namespace Lamella::internal
