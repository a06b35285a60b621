#pragma once

#include <lamella/results/recovery.h>

namespace Lamella::internal
{
  /** The totals, means and peaks over a group of cells. */
  struct MaterialResult
  {
    /** The greatest value at the points of the VTU file, and where that is in
     * the undeformed body. */
    struct Peak
    {
      double value = -HUGE_VAL;
      Point  position;
    };

    static constexpr std::array peak_names = {"displacement",
                                              "von_mises_stress",
                                              "principal_stress",
                                              "principal_strain"};

    std::string name;

    /** They differ only at finite strain. */
    double volume = 0, deformed_volume = 0;

    /** Of its solid and of its fluid cells, if it has such. */
    std::optional<double> strain_energy, dissipation;

    /** Over the deformed volume. */
    Triad mean_stress, mean_strain;

    std::array<Peak, peak_names.size()> peaks;

    /** The greatest von Mises stress at a quadrature point, beyond rounding. */
    Peak sampled_peak;
  };

  /** A note on the materials whose peak is far below their sampled one. */
  std::optional<std::string>
  lowered_peaks(const std::vector<MaterialResult> &materials,
                unsigned int                       dimension);

  /** Collective. For each group that has cells. */
  std::vector<MaterialResult>
  material_results(const Recovery &recovery);
} // namespace Lamella::internal
