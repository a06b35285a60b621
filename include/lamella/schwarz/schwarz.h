#pragma once

#include <lamella/coarse/transfer.h>
#include <lamella/patches/system_operator.h>
#include <lamella/schwarz/direct_solver.h>
#include <lamella/schwarz/sweep.h>
#include <lamella/schwarz/variant.h>

namespace Lamella::internal
{
  /** What to do on one level. */
  struct LevelPlan
  {
    /** Gives the overlapping patches. If it is empty, the level is solved
     * directly. */
    PatchRule patches;

    Ordering              ordering = Ordering::colored;
    LocalSolvers::Options local_solvers;

    /** The multiplicative sweeps on each side of the coarse correction that has
     * any. */
    unsigned int n_sweeps = 1;

    /** Null on the last level. */
    std::shared_ptr<const CoarseSpace> coarse_space;
  };

  /** Plans a level, given its system and its number from 0 for the finest.
   * Collective. */
  using Planner = std::function<LevelPlan(CellSystem &, unsigned int)>;

  struct LevelStatistics
  {
    std::uint64_t unknowns = 0, patches = 0, colors = 0, factorizations = 0;
  };


  /**
   * An overlapping Schwarz preconditioner on any number of levels: each level
   * applies the variant with the next one as its coarse solver.
   */
  class Schwarz
  {
  public:
    /**
     * Collective. The system must outlive this object, which adds cells to its
     * halo: make vectors for its Layout afterwards.
     */
    Schwarz(CellSystem &system, Variant variant, Planner planner);

    /** Collective. Set up again for new cell matrices, also in the halo, on the
     * same finest patches. */
    void
    update();

    /** Collective. x = M^-1 r. The ghosts of both vectors are work space. */
    void
    apply(double *x, double *r) const;

    /** The same for a part of the finest level. If that is solved directly, it
     * counts as one subdomain. */
    void
    apply(SchwarzPart part, double *x, double *r) const;

    const SystemOperator &
    matrix() const
    {
      return *levels[0].matrix;
    }

    /** Collective. */
    std::vector<LevelStatistics>
    statistics() const;

  private:
    struct Level
    {
      CellSystem                    *system = nullptr;
      std::unique_ptr<CellSystem>    own_system;
      LevelPlan                      plan;
      std::unique_ptr<Decomposition> decomposition;

      std::unique_ptr<DirectSolver>   direct;
      std::unique_ptr<SystemOperator> matrix;
      std::unique_ptr<Sweep>          sweep;
      std::unique_ptr<Transfer>       transfer;

      mutable AlignedArray<double> solution, right_hand_side, first_work,
        second_work;
    };

    void
    set_up();
    void
    apply(unsigned int l, double *x, double *r) const;

    /** x = Q r. It overwrites @p work, which may be @p x or @p r. */
    void
    coarse_correction(unsigned int  l,
                      double       *x,
                      const double *r,
                      double       *work) const;

    /** As many multiplicative sweeps as the level's plan asks for. */
    void
    sweep(unsigned int     l,
          double          *x,
          double          *r,
          Sweep::Direction direction,
          Sweep::Start     start) const;

    void
    apply_additive(unsigned int l, double *x, double *r) const;
    void
    apply_hybrid(unsigned int l, double *x, double *r) const;
    void
    apply_multiplicative(unsigned int l, double *x, double *r) const;
    void
    apply_symmetric(unsigned int l, double *x, double *r) const;

    Variant           variant;
    Planner           planner;
    std::deque<Level> levels;
  };
} // namespace Lamella::internal
