#pragma once

#include <lamella/base/point.h>
#include <lamella/patches/panel_rotation.h>
#include <lamella/patches/patch_pattern.h>

namespace Lamella::internal
{
  /**
   * Lets patches that are nearly alike use one inverse. They are compared by
   * the shapes and materials of their cells, so the level must have a
   * QuadratureForm.
   *
   * A patch takes the inverse of its *model* through the linear map T that
   * takes the model's cells to its own. If displacements are multiplied by T
   * too, their divergence is kept. So the size and the rotation of a patch do
   * not matter, and its stretching only changes the energy a little.
   *
   * The model's cells can also give the residuals within a sweep, scaled by the
   * patch's own moduli. As with PatchFactor::relax(), these must never see a
   * coarse correction.
   *
   * The models are picked from a sample of all ranks' patches, by their ids.
   */
  class SimilarPatches
  {
  public:
    /**
     * Collective. Each patch has the pattern that @p pattern_of_patch says,
     * and each pattern a fingerprint. Those with over @p largest unknowns are
     * left out. Only @p with_couplings can solve() take an x.
     */
    SimilarPatches(const CellSystem                &system,
                   const Patches                   &patches,
                   const std::vector<PatchPattern> &patterns,
                   const std::vector<Fingerprint>  &fingerprints,
                   const std::vector<unsigned int> &pattern_of_patch,
                   unsigned int                     largest,
                   double                           softening,
                   bool                             with_couplings);

    /** For each patch, its model or invalid_index. */
    std::vector<unsigned int> model_of_patch;


    /** What solve() needs for at most a panel of patches with one model. */
    struct Maps
    {
      AlignedArray<double> numbers;
      PanelRotation        rotation;
    };

    Maps
    maps(Span<unsigned int> some_patches, const PatchPattern &pattern) const;

    /**
     * X = K^-1 (R - K X) for such a panel, where X has all unknowns of the @p
     * pattern or, unless @p has_x, counts as zero. It overwrites R.
     */
    void
    solve(unsigned int        model,
          const PatchPattern &pattern,
          const Maps         &panel,
          double             *R,
          bool                has_x,
          double             *X) const;

  private:
    struct Model
    {
      DenseMatrix       inverse;
      Triad             coordinates;
      double            modulus = 1;
      std::vector<Cell> cells;

      /** See LocalProblem::coupling(). */
      std::vector<DenseMatrix> couplings;
    };

    const CellSystem  &system;
    const Patches     &patches;
    std::vector<Model> models;
  };
} // namespace Lamella::internal
