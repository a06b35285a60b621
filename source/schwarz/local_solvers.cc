#include <lamella/base/equivalence.h>
#include <lamella/base/parallel.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/elimination_order.h>
#include <lamella/patches/sparse_local_solver.h>
#include <lamella/schwarz/local_solvers.h>

namespace Lamella::internal
{
  namespace
  {
    /** A solver gets the matrices for panels if this many patches use it. */
    constexpr unsigned int fewest_to_share = 16;

    /** An inverse that many patches use stays in the cache, so it may be this
     * many times as large. */
    constexpr unsigned int growth_if_shared = 2;

    /** The rounding of couplings that are this much stiffer would outweigh the
     * softest material. */
    constexpr double stiffest_single = 2e5, stiffest_half = 25;


    /** For a patch whose stiffest cell is @p contrast times the level's
     * softest. Only softened ones are well enough conditioned for half
     * precision. */
    Precision
    least_precision(const LocalSolvers::Options &options, const double contrast)
    {
      if (!options.single_precision ||
          (options.couplings && contrast >= stiffest_single))
        return Precision::full;
      return options.softening > 0 && contrast < stiffest_half ?
               Precision::half :
               Precision::single;
    }

    std::size_t
    grain_of(const Patches &patches)
    {
      return 1 + 1024 * patches.size() / (1 + patches.cells.values.size());
    }

    /** Whether CHOLMOD takes a large patch. It needs a C that may be raised,
     * and so pressures that belong to cells. */
    bool
    suits_cholmod(const LocalProblem          &problem,
                  const LocalSolvers::Options &options)
    {
      return !problem.system.parts && !problem.system.shares_pressures &&
             !options.prefers_tiles &&
             !(options.indefinite && SparseLocalSolver::would_raise_c(problem));
    }

    FactorStorage
    storage_of(const LocalProblem          &problem,
               const LocalSolvers::Options &options)
    {
      return options.single_precision &&
                 problem.pattern.n_interior <= options.largest_single ?
               FactorStorage::compact_single :
               FactorStorage::compact;
    }
  } // namespace


  LocalSolvers::LocalSolvers(const CellSystem                &system,
                             const Patches                   &patches,
                             const std::vector<unsigned int> &colors,
                             const unsigned int               n_colors,
                             const Options                   &options)
    : system(system)
    , patches(patches)
    , batches_by_color(n_colors)
  {
    const Communicator &comm    = system.communicator();
    double              softest = HUGE_VAL;
    for (const Cell &cell : system.cells)
      softest = std::min(softest, cell.modulus);
    softest = comm.min(softest);

    std::vector<Fingerprint>  fingerprints;
    std::vector<unsigned int> pattern_of_patch;
    comm.all_or_none(
      [&]() { pattern_of_patch = find_patterns(options, fingerprints); });
    if (options.share_similar)
      similar.emplace(system,
                      patches,
                      patterns,
                      fingerprints,
                      pattern_of_patch,
                      options.largest_similar,
                      options.softening,
                      options.couplings);

    comm.all_or_none([&]() {
      const std::vector<unsigned int> solver_of_patch =
        classify(pattern_of_patch, fingerprints);

      CondensedCells     condensed;
      std::vector<Order> orders(patterns.size());
      parallel_for(solvers.size(), 1, [&](const std::size_t s) {
        factorize(solvers[s], options, softest, condensed, orders);
      });
      make_batches(solver_of_patch, colors);

      finish_batches();
    });
  }


  std::vector<unsigned int>
  LocalSolvers::find_patterns(const Options            &options,
                              std::vector<Fingerprint> &fingerprints)
  {
    std::vector<Fingerprint> of_patches(patches.size());
    parallel_for(patches.size(), grain_of(patches), [&](const std::size_t p) {
      of_patches[p] =
        pattern_fingerprint(system, patches, p, options.pressure_space);
    });

    EquivalenceClasses shapes(of_patches);
    patterns.resize(shapes.first_item.size());
    fingerprints.resize(patterns.size());
    parallel_for(patterns.size(), 1, [&](const std::size_t s) {
      const unsigned int p = shapes.first_item[s];
      patterns[s]          = PatchPattern(system,
                                 patches.cells[p],
                                 patches.layer_ends[p][0],
                                 options.pressure_space);
      fingerprints[s]      = of_patches[p];
    });
    return std::move(shapes.class_of_item);
  }


  std::vector<unsigned int>
  LocalSolvers::classify(const std::vector<unsigned int> &pattern_of_patch,
                         const std::vector<Fingerprint>  &fingerprints)
  {
    const auto model_of = [&](const std::size_t p) {
      return similar ? similar->model_of_patch[p] : invalid_index;
    };
    std::vector<Fingerprint> of_patches(patches.size());
    parallel_for(patches.size(), grain_of(patches), [&](const std::size_t p) {
      of_patches[p] = fingerprints[pattern_of_patch[p]];
      if (model_of(p) != invalid_index)
        of_patches[p].add(model_of(p));
      else
        add_values(of_patches[p], system, patches.cells[p]);
    });

    EquivalenceClasses problems(of_patches);
    solvers.resize(problems.first_item.size());
    for (std::size_t s = 0; s < solvers.size(); ++s)
      {
        solvers[s].patch   = problems.first_item[s];
        solvers[s].pattern = pattern_of_patch[solvers[s].patch];
        solvers[s].model   = model_of(solvers[s].patch);
      }
    for (const unsigned int s : problems.class_of_item)
      ++solvers[s].n_patches;
    return std::move(problems.class_of_item);
  }


  void
  LocalSolvers::finish_batches()
  {
    std::vector<const Batch *> with_models;
    for (std::vector<Batch> &batches : batches_by_color)
      for (std::size_t b = 0; b < batches.size(); ++b)
        if (const Solver &solver = solvers[batches[b].solver];
            solver.model != invalid_index)
          {
            batches[b].data = with_models.size();
            with_models.push_back(&batches[b]);
          }
        else if (solver.factor && b > 0)
          batches[b - 1].next = solver.factor->data();

    // A factor with couplings has its own lists, and on tetrahedra each has its
    // own pattern.
    std::vector<bool> is_needed(patterns.size());
    for (const Solver &solver : solvers)
      if (!solver.factor || !solver.factor->has_couplings())
        is_needed[solver.pattern] = true;
    for (std::size_t k = 0; k < patterns.size(); ++k)
      if (PatchPattern &pattern = patterns[k]; !is_needed[k])
        {
          pattern.origins           = decltype(pattern.origins)();
          pattern.cell_unknowns     = Lists<unsigned int>();
          pattern.interior_places   = Lists<unsigned int>();
          pattern.interior_unknowns = Lists<unsigned int>();
        }

    maps.resize(with_models.size());
    parallel_for(maps.size(), 16, [&](const std::size_t b) {
      maps[b] =
        similar->maps({&order[with_models[b]->first], with_models[b]->size},
                      pattern(*with_models[b]));
    });
  }


  void
  LocalSolvers::factorize(Solver             &solver,
                          const Options      &options,
                          const double        softest,
                          CondensedCells     &condensed,
                          std::vector<Order> &orders)
  {
    const PatchPattern &pattern = patterns[solver.pattern];
    solver.n_indices =
      solver.model != invalid_index ? pattern.n_unknowns() : pattern.n_interior;
    if (pattern.n_interior == 0 || solver.model != invalid_index)
      return;

    LocalProblem problem(system,
                         patches.cells[solver.patch],
                         pattern,
                         options.pressure_space,
                         options.softening);
    const bool   shared = solver.n_patches >= fewest_to_share;

    problem.is_small = pattern.n_interior <=
                       options.largest_dense * (shared ? growth_if_shared : 1);
    if (!problem.is_small && suits_cholmod(problem, options))
      {
        const FactorStorage storage = shared ? FactorStorage::for_many_columns :
                                               storage_of(problem, options);
        solver.sparse               = std::make_shared<SparseLocalSolver>(
          std::move(problem), condensed, storage);
        return;
      }
    if (shared || options.couplings)
      solver.n_indices = pattern.n_unknowns();
    if (shared && problem.is_small)
      {
        solver.inverse = problem.inverse();
        for (unsigned int c = 0; c < problem.cells.size(); ++c)
          solver.couplings.push_back(problem.coupling(c));
        return;
      }

    const PatchFactor::Options storage{
      pattern.n_interior > options.largest_single ?
        Precision::full :
        least_precision(options,
                        modulus_range(system, problem.cells).second / softest),
      options.couplings};
    Order &order = orders[solver.pattern];
    std::call_once(order.is_made, [&]() {
      order.displacements = elimination_order(system, problem.cells, pattern);
    });
    solver.factor = std::make_unique<PatchFactor>(
      problem, order.displacements, storage, arena);
  }


  void
  LocalSolvers::make_batches(const std::vector<unsigned int> &solver_of_patch,
                             const std::vector<unsigned int> &colors)
  {
    const auto by_color = sort_into_lists<unsigned int>(
      batches_by_color.size(), [&](const auto &add) {
        for (unsigned int p = 0; p < patches.size(); ++p)
          if (solvers[solver_of_patch[p]].n_indices > 0)
            add(colors[p], p);
      });

    std::size_t n_indices = 0;
    // For each solver: its patches still to place, and the room in its open
    // batch.
    std::vector<unsigned int> left(solvers.size()), room(left.size()),
      open_batch(left.size());
    for (unsigned int color = 0; color < by_color.size(); ++color)
      {
        std::vector<Batch> &batches = batches_by_color[color];
        for (const unsigned int p : by_color[color])
          ++left[solver_of_patch[p]];

        // A sparse solve is much work, so each thread should get some.
        const unsigned int sparse_width = std::clamp<unsigned int>(
          by_color[color].size() / (2 * n_threads()), 1, panel_width);
        for (const unsigned int p : by_color[color])
          {
            const unsigned int s = solver_of_patch[p];

            if (room[s] == 0)
              {
                const unsigned int size = std::min(
                  left[s], solvers[s].sparse ? sparse_width : panel_width);
                open_batch[s] = order.size();
                batches.push_back({s, size, open_batch[s], n_indices});
                order.resize(order.size() + size);
                n_indices += std::size_t(size) * solvers[s].n_indices;
                room[s] = size;
              }
            order[open_batch[s]++] = p;
            --left[s];
            --room[s];
          }
      }

    indices.resize(n_indices);
    inverse_scales.resize(order.size());
    for (const std::vector<Batch> &batches : batches_by_color)
      parallel_for(batches.size(), 16, [&](const std::size_t b) {
        const Solver &solver = solvers[batches[b].solver];
        for (unsigned int l = 0; l < batches[b].size; ++l)
          {
            const Span<unsigned int> cells =
              patches.cells[order[batches[b].first + l]];
            patterns[solver.pattern].level_indices(
              system,
              cells,
              solver.n_indices,
              indices.data() + batches[b].first_index +
                std::size_t(l) * solver.n_indices);
            inverse_scales[batches[b].first + l] =
              system.cells[patches.cells[solver.patch][0]].scale /
              system.cells[cells[0]].scale;
          }
      });
  }
} // namespace Lamella::internal
