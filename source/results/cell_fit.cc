#include <lamella/physics/tensors.h>
#include <lamella/results/cell_fit.h>

namespace Lamella::internal
{
  namespace
  {
    /** A recovered tensor may exceed those at the quadrature points by this
     * factor. A linear field does by up to 1.55, and an energy by its square.
     */
    constexpr double overshoot = 1.75;

    /** The places of the numbers. Finite strain has the last two in place of
     * the two before. */
    namespace at
    {
      constexpr unsigned int extra_stress = 0, strain = 6, tension = 12,
                             energy = 13, log_modulus = 14, pressure = 15,
                             strain_rate = 16, volume_ratio = 15, fibres = 16;
    } // namespace at

    void
    write(const Triad &A, double *numbers)
    {
      const std::array entries = {
        A[0][0], A[1][1], A[2][2], A[0][1], A[0][2], A[1][2]};
      std::copy(entries.begin(), entries.end(), numbers);
    }

    Triad
    read(const double *a)
    {
      return {Point(a[0], a[3], a[4]),
              Point(a[3], a[1], a[5]),
              Point(a[4], a[5], a[2])};
    }

    Triad
    bounded(const Triad &A, const double greatest_square)
    {
      const double square = contract(A, A),
                   limit  = overshoot * overshoot * greatest_square;
      return square > limit ? A * std::sqrt(limit / square) : A;
    }

    double
    within(const double value, const double low, const double high)
    {
      return std::max(low, std::min(value, high));
    }

    void
    widen(FieldRange        &range,
          const FieldValues &f,
          const Triad       &extra_stress,
          const unsigned int n_fibres)
    {
      const auto raise = [](double &greatest, const double value) {
        greatest = std::max(greatest, value);
      };
      const Triad shear = deviator(f.stress);
      raise(range.extra_stress, contract(extra_stress, extra_stress));
      raise(range.deviator, contract(shear, shear));
      raise(range.stress, contract(f.stress, f.stress));
      raise(range.strain, contract(f.strain, f.strain));
      raise(range.strain_rate, f.strain_rate);
      raise(range.energy, f.energy);
      raise(range.minus_energy, -f.energy);
      raise(range.modulus, f.modulus);
      raise(range.minus_modulus, -f.modulus);
      raise(range.volume_ratio, f.volume_ratio);
      raise(range.minus_volume_ratio, -f.volume_ratio);
      for (unsigned int i = 0; i < n_fibres; ++i)
        {
          raise(range.fibre_stretch, f.fibre_stretches[i]);
          raise(range.minus_fibre_stretch, -f.fibre_stretches[i]);
        }
    }

    /** From the quadrature points to the fit of a degree, at the nodes. */
    DenseMatrix
    fit_of(const Model &model, const unsigned int degree)
    {
      const ShapeTable &table = model.cell_table;
      const DenseMatrix basis = model.fe.reference.lagrange(
        Rule::gauss_lobatto(degree + 1).points, model.fe.support_points());
      const DenseMatrix at_points = product(table.values, basis);
      DenseMatrix       weighted  = at_points;
      for (unsigned int j = 0; j < weighted.columns(); ++j)
        for (unsigned int q = 0; q < weighted.rows(); ++q)
          weighted(q, j) *= table.weights[q];
      DenseMatrix mass = transposed_product(weighted, at_points);
      invert(mass);
      return product(weighted, product(mass, basis.transposed()));
    }
  } // namespace


  FieldCoding::FieldCoding(const Materials &materials)
    : is_finite_strain(materials.is_finite_strain())
    , is_flow(materials.depends_on_flow())
    , is_plane_stress(materials.is_plane_stress())
    , n_fibres(std::min<unsigned int>(materials.n_fibre_families(),
                                      FieldValues().fibre_stretches.size()))
    , n_numbers(is_finite_strain ? at::fibres + n_fibres :
                is_flow          ? at::strain_rate + 1 :
                                   at::pressure + 1)
  {}


  FieldValues
  FieldCoding::decode(const double *const numbers,
                      const FieldRange   &range) const
  {
    FieldValues f;
    f.strain  = bounded(read(numbers + at::strain), range.strain);
    f.energy  = within(numbers[at::energy],
                      -range.minus_energy,
                      range.energy * overshoot * overshoot);
    f.modulus = range.modulus == -range.minus_modulus ?
                  range.modulus :
                  within(std::exp(numbers[at::log_modulus]),
                         -range.minus_modulus / overshoot,
                         range.modulus * overshoot);
    if (is_flow)
      f.strain_rate =
        within(numbers[at::strain_rate], 0, range.strain_rate * overshoot);
    for (unsigned int i = 0; i < n_fibres; ++i)
      f.fibre_stretches[i] = within(numbers[at::fibres + i],
                                    -range.minus_fibre_stretch / overshoot,
                                    range.fibre_stretch * overshoot);

    Triad extra = read(numbers + at::extra_stress);
    if (is_finite_strain)
      {
        f.volume_ratio    = within(numbers[at::volume_ratio],
                                -range.minus_volume_ratio / overshoot,
                                range.volume_ratio * overshoot);
        const double size = std::sqrt(contract(extra, extra)) / f.modulus,
                     most = std::asinh(
                       overshoot * std::sqrt(range.extra_stress) / f.modulus);
        if (size > 0)
          extra =
            extra * (std::sinh(std::min(size, most)) / (size * f.volume_ratio));
      }

    f.stress = plus_identity(bounded(deviator(extra), range.deviator),
                             trace(extra) / 3 + numbers[at::tension]);
    if (is_plane_stress)
      f.stress = plus_identity(f.stress, -f.stress[2][2]);
    f.stress = bounded(f.stress, range.stress);
    f.pressure =
      is_finite_strain ? -trace(f.stress) / 3 : numbers[at::pressure];
    return f;
  }


  // The nodes of a spectral element are its quadrature points.
  CellFit::CellFit(const Model &model)
    : coding(model.materials)
    , to_nodes(model.fe.spectral ? model.cell_table.values :
                                   fit_of(model, model.fe.degree))
  {
    if (coding.is_finite_strain)
      lower = product(fit_of(model, model.fe.degree - 1),
                      model.cell_table.values.transposed());
  }


  CellSamples::CellSamples(const Solution    &solution,
                           const CellFit     &fit,
                           const unsigned int cell)
    : values(solution.problem.model.cell_table, solution.problem.nodes_of(cell))
    , fields(solution.fields(cell, values))
    , numbers(fit.coding.n_numbers, fields.size())
    , weights(fields.size())
  {
    const FieldCoding &coding = fit.coding;
    DenseMatrix        smooth;
    if (coding.is_finite_strain)
      {
        smooth.reinit(2, fields.size());
        for (unsigned int q = 0; q < fields.size(); ++q)
          {
            smooth(0, q) = fields[q].volume_ratio;
            smooth(1, q) = fields[q].extra_tension;
          }
        smooth = product(smooth, fit.lower);
      }

    const double first_logarithm = std::log(fields[0].modulus);
    for (unsigned int q = 0; q < fields.size(); ++q)
      {
        const FieldValues &f   = fields[q];
        double *const      own = numbers.column(q);
        Triad              extra =
          plus_identity(deviator(f.stress) * f.volume_ratio, f.extra_tension);
        widen(range, f, extra, coding.n_fibres);
        weights[q]           = values.plane_measure(q);
        own[at::tension]     = trace(f.stress) / 3;
        own[at::energy]      = f.energy;
        own[at::log_modulus] = f.modulus == fields[0].modulus ?
                                 first_logarithm :
                                 std::log(f.modulus);
        own[at::pressure]    = f.pressure;
        if (coding.is_flow)
          own[at::strain_rate] = f.strain_rate;
        if (coding.is_finite_strain)
          {
            const double size = std::sqrt(contract(extra, extra)) / f.modulus;
            if (size > 0)
              extra = extra * (std::asinh(size) / size);
            weights[q] *= std::hypot(1, size);
            own[at::volume_ratio] = smooth(0, q);
            own[at::tension] -=
              smooth(1, q) / std::max(smooth(0, q), f.volume_ratio / overshoot);
            std::copy_n(
              f.fibre_stretches.begin(), coding.n_fibres, own + at::fibres);
          }
        write(extra, own + at::extra_stress);
        write(f.strain, own + at::strain);
      }
  }
} // namespace Lamella::internal
