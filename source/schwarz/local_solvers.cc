#include <lamella/base/equivalence.h>
#include <lamella/base/parallel.h>
#include <lamella/schwarz/local_solvers.h>

namespace Lamella::internal
{
  namespace
  {
    /** A solver gets the matrices for panels if this many patches use it. */
    constexpr unsigned int fewest_to_share = 16;

    /** Minus the interior rows of the matrix of one of a patch's cells. */
    DenseMatrix
    coupling(const LocalProblem &problem, const unsigned int c)
    {
      const DenseMatrix       &K      = problem.matrix(c).entries;
      const Span<unsigned int> places = problem.pattern.interior_places[c];
      DenseMatrix              rows(places.size(), K.columns());
      for (unsigned int j = 0; j < K.columns(); ++j)
        for (unsigned int i = 0; i < places.size(); ++i)
          rows(i, j) = -problem.scale(c) * K(places[i], j);
      return rows;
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
    std::vector<unsigned int> solver_of_patch;
    classify(options, solver_of_patch);
    choose_interleaved(options);
    parallel_for(solvers.size(), 1, [&](const std::size_t s) {
      factorize(solvers[s], options);
    });
    make_batches(solver_of_patch, colors);
    factorize_interleaved(options);
    if (options.rounded_rows)
      rounded_rows = std::make_unique<RoundedRows>(system);
  }


  void
  LocalSolvers::classify(const Options             &options,
                         std::vector<unsigned int> &solver_of_patch)
  {
    const std::size_t grain =
      1 + 1024 * patches.size() / (1 + patches.cells.values.size());
    std::vector<Fingerprint> fingerprints(patches.size());
    parallel_for(patches.size(), grain, [&](const std::size_t p) {
      fingerprints[p] =
        pattern_fingerprint(system, patches, p, options.pressure_space);
    });
    const EquivalenceClasses shapes(fingerprints);

    patterns.resize(shapes.first_item.size());
    parallel_for(patterns.size(), 1, [&](const std::size_t s) {
      const unsigned int p = shapes.first_item[s];
      patterns[s]          = PatchPattern(system,
                                 patches.cells[p],
                                 patches.layer_ends[p][0],
                                 options.pressure_space);
    });

    parallel_for(patches.size(), grain, [&](const std::size_t p) {
      add_values(fingerprints[p], system, patches.cells[p]);
    });
    EquivalenceClasses problems(fingerprints);
    solvers.resize(problems.first_item.size());
    for (std::size_t s = 0; s < solvers.size(); ++s)
      {
        solvers[s].patch   = problems.first_item[s];
        solvers[s].pattern = shapes.class_of_item[solvers[s].patch];
      }
    solver_of_patch = std::move(problems.class_of_item);
    for (const unsigned int s : solver_of_patch)
      ++solvers[s].n_patches;
  }


  void
  LocalSolvers::choose_interleaved(const Options &options)
  {
    const auto is_candidate = [&](const Solver &solver) {
      return solver.n_patches < fewest_to_share &&
             patterns[solver.pattern].n_interior <=
               std::min(options.largest_dense, InterleavedFactors::largest);
    };
    std::vector<unsigned int> n_candidates(patterns.size());
    for (const Solver &solver : solvers)
      n_candidates[solver.pattern] +=
        is_candidate(solver) ? solver.n_patches : 0;
    for (Solver &solver : solvers)
      solver.interleaved =
        is_candidate(solver) && n_candidates[solver.pattern] >=
                                  fewest_for_panel * batches_by_color.size();
  }


  void
  LocalSolvers::factorize_interleaved(const Options &options)
  {
    // In the order of the mesh, so that all colors find a cell in the cache.
    std::vector<Batch *> all;
    for (std::vector<Batch> &batches : batches_by_color)
      for (Batch &batch : batches)
        if (solvers[batch.solver].interleaved)
          {
            batch.factors = all.size();
            all.push_back(&batch);
          }
    std::sort(all.begin(), all.end(), [&](const Batch *a, const Batch *b) {
      return order[a->first] < order[b->first];
    });

    factors.resize(all.size());
    parallel_for(all.size(), 8, [&](const std::size_t b) {
      const Batch              &batch = *all[b];
      std::vector<LocalProblem> problems;
      problems.reserve(batch.size);
      for (unsigned int l = 0; l < batch.size; ++l)
        system.prefetch_matrices(patches.cells[order[batch.first + l]]);
      for (unsigned int l = 0; l < batch.size; ++l)
        problems.emplace_back(system,
                              patches.cells[order[batch.first + l]],
                              pattern(batch),
                              options.pressure_space,
                              options.softening);
      factors[batch.factors] =
        InterleavedFactors(problems, options.single_precision);
    });
  }


  void
  LocalSolvers::factorize(Solver &solver, const Options &options) const
  {
    const PatchPattern &pattern = patterns[solver.pattern];
    solver.n_indices            = pattern.n_interior;
    if (pattern.n_interior == 0 || solver.interleaved)
      return;

    LocalProblem problem(system,
                         patches.cells[solver.patch],
                         pattern,
                         options.pressure_space,
                         options.softening);
    const bool   shared = solver.n_patches >= fewest_to_share;

    // An inverse that many patches use stays in the cache, so it may be larger.
    if (pattern.n_interior > options.largest_dense * (shared ? 2 : 1))
      {
        solver.sparse = std::make_unique<SparseLocalSolver>(
          std::move(problem),
          shared ? FactorStorage::for_many_columns :
          options.single_precision &&
              pattern.n_interior <= options.largest_single ?
                   FactorStorage::compact_single :
                   FactorStorage::compact);
        return;
      }

    solver.dense = DenseInverse(problem, options.single_precision && !shared);
    if (shared)
      {
        solver.n_indices = pattern.n_unknowns();
        for (unsigned int c = 0; c < problem.cells.size(); ++c)
          solver.couplings.push_back(coupling(problem, c));
      }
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
    const auto  kind_of   = [&](const unsigned int p) -> std::size_t {
      const unsigned int s = solver_of_patch[p];
      return solvers[s].interleaved ? solvers.size() + solvers[s].pattern : s;
    };

    // For each kind: its patches still to place, and the room in its open
    // batch.
    std::vector<unsigned int> left(solvers.size() + patterns.size()),
      room(left.size()), open_batch(left.size());
    for (unsigned int color = 0; color < by_color.size(); ++color)
      {
        std::vector<Batch> &batches = batches_by_color[color];
        for (const unsigned int p : by_color[color])
          ++left[kind_of(p)];

        // A sparse solve is much work, so each thread should get some.
        const unsigned int sparse_width = std::clamp<unsigned int>(
          by_color[color].size() / (2 * n_threads()), 1, panel_width);
        for (const unsigned int p : by_color[color])
          {
            const unsigned int s    = solver_of_patch[p];
            const std::size_t  kind = kind_of(p);
            if (room[kind] == 0)
              {
                const unsigned int size = std::min(
                  left[kind], solvers[s].sparse ? sparse_width : panel_width);
                open_batch[kind] = order.size();
                batches.push_back({s, size, open_batch[kind], n_indices});
                order.resize(order.size() + size);
                n_indices += std::size_t(size) * solvers[s].n_indices;
                room[kind] = size;
              }
            order[open_batch[kind]++] = p;
            --left[kind];
            --room[kind];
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
