#pragma once

#include <lamella/patches/patch_factor.h>
#include <lamella/patches/similar_patches.h>

#include <functional>
#include <limits>
#include <mutex>

namespace Lamella::internal
{
  class CondensedCells;
  class SparseLocalSolver;

  /**
   * The local solvers of one rank's patches. Patches whose numbers are equal up
   * to a factor share one, and are solved together in batches. So are
   * SimilarPatches.
   */
  class LocalSolvers
  {
  public:
    struct Options
    {
      PressureSpace pressure_space = PressureSpace::zero_mean;

      /** Whether inverses may be stored in single precision, or less. */
      bool single_precision = false;

      /** Whether a sweep sees only its own corrections, so that their residuals
       * may come from inexact couplings. */
      bool couplings = false;

      /** Whether patches that are nearly alike use one inverse, and up to how
       * many unknowns. */
      bool         share_similar   = false;
      unsigned int largest_similar = 800;

      /**
       * Small patches add this part of each pressure's pivot to C. They then
       * leave some of a divergence in place, which they could only remove by
       * large displacements.
       */
      double softening = 0;

      /** Factors of more unknowns stay in double precision. */
      unsigned int largest_single = std::numeric_limits<unsigned int>::max();

      /** Patches with more unknowns get a sparse factorization. */
      unsigned int largest_dense = 400;

      /** Whether that is a PatchFactor. It takes longer to make than CHOLMOD's,
       * but can have couplings. */
      bool prefers_tiles = false;

      /** Whether some of their pressures do so little work that C must not be
       * raised, as in a very thin layer of fluid. */
      bool indefinite = false;
    };

    /** Patches of one color with one solver. */
    struct Batch
    {
      unsigned int solver;
      unsigned int size;

      /** The first of its patches in `order`, and of their unknowns in
       * `indices`. */
      unsigned int first;
      std::size_t  first_index;

      /** Its place among the maps of similar patches. */
      unsigned int data = invalid_index;

      /** What the next batch will read, if it has a PatchFactor. */
      const void *next = nullptr;
    };

    /** Collective. The system and the patches must outlive the
     * object. */
    LocalSolvers(const CellSystem                &system,
                 const Patches                   &patches,
                 const std::vector<unsigned int> &colors,
                 unsigned int                     n_colors,
                 const Options                   &options);

    const std::vector<Batch> &
    batches(const unsigned int color) const
    {
      return batches_by_color[color];
    }

    const PatchPattern &
    pattern(const Batch &batch) const
    {
      return patterns[solvers[batch.solver].pattern];
    }

    /** The level's indices of the interior unknowns of a batch's patch @p l. */
    const unsigned int *
    interior(const Batch &batch, const unsigned int l) const
    {
      return indices.data() + batch.first_index +
             std::size_t(l) * solvers[batch.solver].n_indices;
    }

    /** The cells of a batch's patch @p l. */
    Span<unsigned int>
    cells(const Batch &batch, const unsigned int l) const
    {
      return patches.cells[order[batch.first + l]];
    }

    /**
     * For each patch of a batch, add the local solution for the residual
     * b - K x to `target[destinations[l][i]]`. A null @p x counts as zero.
     */
    void
    correct(const Batch               &batch,
            const double              *b,
            const double              *x,
            const unsigned int *const *destinations,
            double                    *target) const;

    std::size_t
    n_factorizations() const
    {
      return solvers.size();
    }

  private:
    struct Solver
    {
      unsigned int pattern = 0;

      /** The patch that it was built from, and how many use it. */
      unsigned int patch     = 0;
      unsigned int n_patches = 0;

      /** How many of a patch's local unknowns stand in `indices`. */
      unsigned int n_indices = 0;

      /** Either it is a model of the SimilarPatches, or has one of the three
       * that follow. */
      unsigned int                             model = invalid_index;
      DenseMatrix                              inverse;
      std::unique_ptr<PatchFactor>             factor;
      std::shared_ptr<const SparseLocalSolver> sparse;

      /** For panels: minus the interior rows of each cell's matrix. */
      std::vector<DenseMatrix> couplings;
    };

    /** The elimination_order() of a pattern, once it is needed. */
    struct Order
    {
      std::once_flag            is_made;
      std::vector<unsigned int> displacements;
    };

    /** Returns each patch's pattern, and gives the @p fingerprints of the
     * patterns. */
    std::vector<unsigned int>
    find_patterns(const Options            &options,
                  std::vector<Fingerprint> &fingerprints);

    /** Returns each patch's solver. */
    std::vector<unsigned int>
    classify(const std::vector<unsigned int> &pattern_of_patch,
             const std::vector<Fingerprint>  &fingerprints);


    void
    factorize(Solver             &solver,
              const Options      &options,
              double              softest,
              CondensedCells     &condensed,
              std::vector<Order> &orders);


    void
    finish_batches();
    void
    make_batches(const std::vector<unsigned int> &solver_of_patch,
                 const std::vector<unsigned int> &colors);

    void
    residual(const Batch  &batch,
             unsigned int  l,
             const double *b,
             const double *x,
             double       *r) const;
    void
    correct_panel(const Batch               &batch,
                  const double              *b,
                  const double              *x,
                  const unsigned int *const *destinations,
                  double                    *target) const;

    const CellSystem                 &system;
    const Patches                    &patches;
    Arena                             arena;
    std::optional<SimilarPatches>     similar;
    std::vector<SimilarPatches::Maps> maps;
    std::vector<PatchPattern>         patterns;
    std::vector<Solver>               solvers;

    std::vector<std::vector<Batch>> batches_by_color;
    std::vector<unsigned int>       order;
    AlignedArray<unsigned int>      indices;

    /** For each patch in `order`, its solver's matrix divided by its own. */
    std::vector<double> inverse_scales;
  };
} // namespace Lamella::internal
