#include <lamella/base/parallel.h>
#include <lamella/patches/quadrature_form.h>
#include <lamella/schwarz/schwarz.h>

namespace Lamella::internal
{
  namespace
  {
    /** Large patches refine their solutions, and would compute their cells'
     * matrices in every step. */
    void
    store_matrices_of_large_patches(CellSystem &system, const Patches &patches)
    {
      constexpr std::size_t     most_rows = 5000;
      std::vector<unsigned int> cells;
      for (std::size_t p = 0;
           p < patches.size() && QuadratureForm::of(system) != nullptr;
           ++p)
        if (const Span<unsigned int> list = patches.cells[p];
            list.size() * system.unknowns[list[0]].size() > most_rows)
          cells.insert(cells.end(), list.begin(), list.end());
      system.store_matrices(cells);
    }

    /** Collective. Whether a color's residual comes from panels of cells, and
     * not from each patch's rows. That is often quicker, and a patch that
     * borrows only an inverse has no rows. */
    bool
    sweeps_by_panels(const CellSystem    &system,
                     const LevelPlan     &plan,
                     const Decomposition &patches)
    {
      const unsigned int most_colors = 3U << system.dimension;
      return !plan.local_solvers.couplings &&
             (plan.local_solvers.share_similar ||
              QuadratureForm::serves_cells_of(system) ||
              (patches.n_colors <= most_colors &&
               SystemOperator::has_panels(system)));
    }
  } // namespace


  Schwarz::Schwarz(CellSystem &system, const Variant variant, Planner planner)
    : variant(variant)
    , planner(std::move(planner))
  {
    levels.emplace_back().system = &system;
    set_up();
  }


  void
  Schwarz::update()
  {
    levels.resize(1);
    set_up();
  }


  void
  Schwarz::set_up()
  {
    const BlasThreads one(1);

    // On the way down the halos grow, which moves the ghosts.
    std::vector<Prolongation> prolongations;
    for (unsigned int l = 0; l < levels.size(); ++l)
      {
        Level &level = levels[l];
        level.sweep.reset();
        level.direct.reset();
        level.matrix.reset();
        level.transfer.reset();
        if (!level.decomposition)
          {
            level.plan = planner(*level.system, l);
            if (level.plan.patches)
              level.decomposition = std::make_unique<Decomposition>(
                *level.system,
                level.plan.patches(*level.system),
                level.plan.ordering);
            else
              level.direct = DirectSolver::create(
                *level.system,
                l > 0 && levels[l - 1].plan.local_solvers.single_precision);
          }
        if (level.decomposition)
          store_matrices_of_large_patches(*level.system,
                                          level.decomposition->patches);
        if (level.decomposition && !level.plan.local_solvers.share_similar)
          level.system->store_large_matrices();

        if (level.plan.coarse_space)
          {
            CoarseLevel coarse = level.plan.coarse_space->build(*level.system);
            prolongations.push_back(std::move(coarse.prolongation));
            Level &next     = levels.emplace_back();
            next.own_system = std::move(coarse.system);
            next.system     = next.own_system.get();
          }
      }

    for (unsigned int l = 0; l < levels.size(); ++l)
      {
        Level               &level   = levels[l];
        const Decomposition *patches = level.decomposition.get();

        const bool by_panels =
          patches != nullptr &&
          sweeps_by_panels(*level.system, level.plan, *patches);
        if (l == 0 || by_panels || level.plan.local_solvers.couplings ||
            (variant != Variant::multiplicative && !level.direct))
          level.matrix = std::make_unique<SystemOperator>(*level.system);
        if (patches != nullptr)
          level.sweep =
            std::make_unique<Sweep>(*level.system,
                                    *patches,
                                    level.plan.local_solvers,
                                    by_panels ? level.matrix.get() : nullptr);
        if (l == prolongations.size())
          continue;

        level.transfer = std::make_unique<Transfer>(
          *level.system, *levels[l + 1].system, std::move(prolongations[l]));
      }
  }


  std::vector<LevelStatistics>
  Schwarz::statistics() const
  {
    const Communicator          &comm = levels[0].system->communicator();
    std::vector<LevelStatistics> result;
    for (const Level &level : levels)
      if (level.sweep)
        result.push_back({level.system->layout.n_global(),
                          comm.count(level.decomposition->patches.size()),
                          level.decomposition->n_colors,
                          comm.count(level.sweep->n_factorizations())});
      else
        result.push_back({level.system->layout.n_global(), 1, 1, 1});
    return result;
  }


  void
  Schwarz::apply(const SchwarzPart part, double *x, double *r) const
  {
    const BlasThreads one(1);
    const Level      &level = levels[0];
    if (part == SchwarzPart::coarse_solve && level.transfer)
      coarse_correction(0, x, r, x);
    else if (part == SchwarzPart::coarse_solve)
      set_zero(x, level.system->layout.n_local());
    else if (part == SchwarzPart::whole || !level.sweep)
      apply(x, r);
    else if (part == SchwarzPart::local_sum)
      level.sweep->additive(x, r);
    else
      sweep(0,
            x,
            r,
            part == SchwarzPart::forward_sweep ? Sweep::Direction::forward :
                                                 Sweep::Direction::backward,
            Sweep::Start::zero);
  }


  void
  Schwarz::apply(double *x, double *r) const
  {
    const BlasThreads one(1);
    apply(0, x, r);
  }


  void
  Schwarz::apply(const unsigned int l, double *x, double *r) const
  {
    if (levels[l].direct)
      return levels[l].direct->solve(x, r);

    // I - Q K amplifies errors unless Q K is below two, which a sum of local
    // solves is not. So the hybrid variant gets a multiplicative Q.
    switch (variant == Variant::hybrid && l > 0 ?
              Variant::symmetric_multiplicative :
              variant)
      {
        case Variant::multiplicative:
          return apply_multiplicative(l, x, r);
        case Variant::symmetric_multiplicative:
          return apply_symmetric(l, x, r);
        case Variant::hybrid:
          return levels[l].transfer ? apply_hybrid(l, x, r) :
                                      apply_additive(l, x, r);
        case Variant::additive:
        case Variant::restricted_additive:
          return apply_additive(l, x, r);
      }
  }


  void
  Schwarz::coarse_correction(const unsigned int l,
                             double            *x,
                             const double      *r,
                             double            *work) const
  {
    LamellaAssert(levels[l].transfer);
    const Level &coarse = levels[l + 1];
    double      *coarse_x =
      scratch(coarse.solution, coarse.system->layout.n_local());
    double *coarse_r =
      scratch(coarse.right_hand_side, coarse.system->layout.n_local());
    levels[l].transfer->restrict(coarse_r, r, work);
    apply(l + 1, coarse_x, coarse_r);

    levels[l].transfer->prolongate(x, coarse_x);
  }


  void
  Schwarz::sweep(const unsigned int     l,
                 double                *x,
                 double                *r,
                 const Sweep::Direction direction,
                 const Sweep::Start     start) const
  {
    const Level &level = levels[l];
    if (level.plan.local_solvers.couplings && start != Sweep::Start::zero)
      {
        // Rounded couplings must see only what the sweeps add.
        double *t = scratch(level.first_work, level.system->layout.n_local());
        double *y = scratch(level.second_work, level.system->layout.n_local());
        level.matrix->residual(t, r, x);
        sweep(l, y, t, direction, Sweep::Start::zero);
        return add_scaled(x, 1, {y, level.system->layout.n_owned()});
      }

    for (unsigned int s = 0; s < level.plan.n_sweeps; ++s)
      level.sweep->multiplicative(
        x, r, direction, s == 0 ? start : Sweep::Start::any);
  }


  // x = (Q + S) r
  void
  Schwarz::apply_additive(const unsigned int l, double *x, double *r) const
  {
    const Level &level = levels[l];
    if (variant == Variant::restricted_additive)
      level.sweep->restricted(x, r);
    else
      level.sweep->additive(x, r);
    if (!level.transfer)
      return;
    double *y = scratch(level.first_work, level.system->layout.n_local());
    coarse_correction(l, y, r, y);
    add_scaled(x, 1, {y, level.system->layout.n_owned()});
  }


  // x = (Q + (I - Q K) S (I - K Q)) r
  void
  Schwarz::apply_hybrid(const unsigned int l, double *x, double *r) const
  {
    const Level &level = levels[l];
    double      *s = scratch(level.first_work, level.system->layout.n_local());
    double      *t = scratch(level.second_work, level.system->layout.n_local());
    coarse_correction(l, x, r, x);
    level.matrix->residual(t, r, x);
    level.sweep->additive(s, t);
    add_scaled(x, 1, {s, level.system->layout.n_owned()});
    level.matrix->apply(t, s);
    coarse_correction(l, t, t, t);
    add_scaled(x, -1, {t, level.system->layout.n_owned()});
  }


  // The error is multiplied by (I - P_N) ... (I - P_1) (I - P_0).
  void
  Schwarz::apply_multiplicative(const unsigned int l,
                                double            *x,
                                double            *r) const
  {
    const Level &level = levels[l];
    if (level.transfer)
      coarse_correction(l, x, r, x);
    sweep(l,
          x,
          r,
          Sweep::Direction::forward,
          level.transfer ? Sweep::Start::any : Sweep::Start::zero);
  }


  // The error is multiplied by (I - P_N) ... (I - P_0) ... (I - P_N).
  void
  Schwarz::apply_symmetric(const unsigned int l, double *x, double *r) const
  {
    const Level &level = levels[l];
    sweep(l, x, r, Sweep::Direction::backward, Sweep::Start::zero);
    if (level.transfer)
      {
        double *t = scratch(level.first_work, level.system->layout.n_local());
        level.matrix->residual(t, r, x);
        coarse_correction(l, t, t, t);
        add_scaled(x, 1, {t, level.system->layout.n_owned()});
      }
    sweep(l, x, r, Sweep::Direction::forward, Sweep::Start::any);
  }
} // namespace Lamella::internal
