#include <lamella/base/parallel.h>
#include <lamella/discretization/extremes.h>
#include <lamella/physics/tensors.h>
#include <lamella/results/drawing.h>
#include <lamella/results/material_results.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    /** The places in a list of integrals. */
    enum Integral : unsigned int
    {
      volume,
      deformed_volume,
      solid_cells,
      fluid_cells,
      strain_energy,
      dissipation,
      stress,
      strain      = stress + 9,
      n_integrals = strain + 9
    };

    /** A recovered peak should be at least this part of the sampled one. */
    constexpr double least_share_of_peak = 0.8;

    /** A shear stress below this part of the pressure, or of what the
     * displacement would give across a cell, may be the solver's error. */
    constexpr double noise = 1e-5;

    struct CellResult
    {
      std::array<double, n_integrals> integrals{};
      decltype(MaterialResult::peaks) peaks;
      MaterialResult::Peak            sampled_peak = {};
    };

    /** The greatest eigenvalue, if that can be above @p known. */
    double
    principal_value(const Triad &A, const double known)
    {
      const Triad  shear = deviator(A);
      const double bound =
        trace(A) / 3 + std::sqrt(contract(shear, shear) * 2 / 3);
      if (bound <= known)
        return known;
      if (A[0][2] != 0 || A[1][2] != 0)
        return PrincipalAxes(A).values[0];
      const double half = (A[0][0] - A[1][1]) / 2;
      return std::max(
        A[2][2], A[1][1] + half + std::sqrt(half * half + A[0][1] * A[0][1]));
    }

    /** A cell need not look for peaks below those that are @p known. */
    CellResult
    result_of(const Recovery                    &recovery,
              const unsigned int                 cell,
              const ShapeTable                  &table,
              const decltype(CellResult::peaks) &known)
    {
      const CellSamples samples(recovery.solution, recovery.fit, cell);
      const bool        is_fluid = recovery.problem.materials[cell].is_fluid;
      CellResult        result{{}, known};
      auto             &sums = result.integrals;
      const double      stiffness =
        recovery.problem.system.cells[cell].pressure_unit;
      sums[is_fluid ? fluid_cells : solid_cells] = 1;
      for (unsigned int q = 0; q < samples.fields.size(); ++q)
        {
          const FieldValues &f       = samples.fields[q];
          const double       measure = samples.values.measure(q),
                       deformed      = measure * f.volume_ratio;
          if (recovery.nodes &&
              f.von_mises_stress() >
                std::max(result.sampled_peak.value,
                         noise * (std::abs(f.pressure) +
                                  stiffness * norm(f.displacement))))
            result.sampled_peak = {f.von_mises_stress(),
                                   samples.values.positions[q]};
          sums[volume] += measure;
          sums[deformed_volume] += deformed;
          sums[is_fluid ? dissipation : strain_energy] += measure * f.energy;
          for (unsigned int i = 0; i < 3; ++i)
            for (unsigned int j = 0; j < 3; ++j)
              {
                sums[stress + 3 * i + j] += deformed * f.stress[i][j];
                sums[strain + 3 * i + j] += deformed * f.strain[i][j];
              }
        }

      const std::vector<FieldValues> fields =
        recovery.fields(cell, table, samples);
      std::vector<Point> places;
      for (unsigned int i = 0; i < fields.size(); ++i)
        {
          const FieldValues &f      = fields[i];
          const std::array   values = {
              norm(f.displacement),
              f.von_mises_stress(),
              principal_value(f.stress, result.peaks[2].value),
              principal_value(f.strain, result.peaks[3].value)};
          for (unsigned int k = 0; k < values.size(); ++k)
            if (values[k] > result.peaks[k].value)
              {
                if (places.empty())
                  places =
                    interpolate_nodes(table, recovery.problem.nodes_of(cell));
                result.peaks[k] = {values[k], places[i]};
              }
        }
      return result;
    }

    MaterialResult
    total_of(const Communicator &comm, const CellResult &own)
    {
      std::vector<double> sums(own.integrals.begin(), own.integrals.end());
      comm.sum(sums);
      MaterialResult result;
      result.volume          = sums[volume];
      result.deformed_volume = sums[deformed_volume];
      if (sums[solid_cells] > 0)
        result.strain_energy = sums[strain_energy];
      if (sums[fluid_cells] > 0)
        result.dissipation = sums[dissipation];
      for (unsigned int k = 0; k < 9; ++k)
        {
          result.mean_stress[k / 3][k % 3] =
            sums[stress + k] / sums[deformed_volume];
          result.mean_strain[k / 3][k % 3] =
            sums[strain + k] / sums[deformed_volume];
        }
      const auto greatest = [&](MaterialResult::Peak peak) {
        double least = -peak.value;
        keep_least(comm, least, peak.position);
        return MaterialResult::Peak{-least, peak.position};
      };
      std::transform(
        own.peaks.begin(), own.peaks.end(), result.peaks.begin(), greatest);
      result.sampled_peak = greatest(own.sampled_peak);
      return result;
    }
  } // namespace


  std::vector<MaterialResult>
  material_results(const Recovery &recovery)
  {
    const Problem          &problem = recovery.problem;
    const ShapeTable        table   = Drawing::of(problem.model.fe, true).table;
    std::vector<CellResult> totals(recovery.groups.names.size());
    const auto              groups_of =
      [&](const std::size_t c) -> const std::vector<unsigned int> & {
      return recovery.groups.of(problem.cells[c].id);
    };

    // The totals do not change while cells are at work.
    const auto compute = [&](const std::size_t c, CellResult &result) {
      auto known = totals[groups_of(c)[0]].peaks;
      for (const unsigned int g : groups_of(c))
        for (unsigned int k = 0; k < known.size(); ++k)
          known[k].value = std::min(known[k].value, totals[g].peaks[k].value);
      result = result_of(recovery, c, table, known);
    };
    const auto add = [&](const std::size_t c, const CellResult &result) {
      for (const unsigned int g : groups_of(c))
        {
          for (unsigned int k = 0; k < n_integrals; ++k)
            totals[g].integrals[k] += result.integrals[k];
          for (unsigned int k = 0; k < result.peaks.size(); ++k)
            if (result.peaks[k].value > totals[g].peaks[k].value)
              totals[g].peaks[k] = result.peaks[k];
          if (result.sampled_peak.value > totals[g].sampled_peak.value)
            totals[g].sampled_peak = result.sampled_peak;
        }
    };
    problem.communicator().all_or_none([&]() {
      map_in_order<CellResult>(problem.system.n_owned_cells, compute, add);
    });

    std::vector<MaterialResult> results;
    for (std::size_t g = 0; g < totals.size(); ++g)
      if (MaterialResult result = total_of(problem.communicator(), totals[g]);
          result.volume > 0)
        {
          result.name = recovery.groups.names[g];
          results.push_back(std::move(result));
        }
    return results;
  }


  std::optional<std::string>
  lowered_peaks(const std::vector<MaterialResult> &materials,
                const unsigned int                 dimension)
  {
    std::vector<std::string> places;
    for (const MaterialResult &m : materials)
      if (m.peaks[1].value < least_share_of_peak * m.sampled_peak.value)
        places.push_back(concat(std::setprecision(4),
                                "in ",
                                quote(m.name),
                                " it is ",
                                m.peaks[1].value,
                                ", but a quadrature point at ",
                                to_text(m.sampled_peak.position, dimension, 4),
                                " has ",
                                m.sampled_peak.value));
    if (places.empty())
      return std::nullopt;
    return "The mesh does not resolve the peak of the von Mises stress, and "
           "Smoothing has lowered it: " +
           join(places, "; ") +
           ". Refine the mesh there. At a sharp corner or the edge of a bond, "
           "the stress is infinite.";
  }
} // namespace Lamella::internal
