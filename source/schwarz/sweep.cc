#include <lamella/base/parallel.h>
#include <lamella/schwarz/sweep.h>

#include <numeric>

namespace Lamella::internal
{
  using Batch = LocalSolvers::Batch;

  namespace
  {


    /** The number of batches that is worth a task. */
    std::size_t
    grain_of(const LocalSolvers &solvers, const std::vector<Batch> &batches)
    {
      if (batches.empty())
        return 1;
      const Batch &typical = batches[batches.size() / 2];
      return 1 + 2000 / (typical.size * solvers.pattern(typical).n_interior);
    }


  } // namespace


  Decomposition::Decomposition(const CellSystem &system,
                               Patches           overlapping,
                               const Ordering    ordering)
    : patches(std::move(overlapping))
    , colors(color_patches(system, patches, ordering))
    , n_colors(static_cast<unsigned int>(system.communicator().max(
        colors.empty() ? 0 :
                         *std::max_element(colors.begin(), colors.end()) + 1)))
  {}


  Sweep::Sweep(const CellSystem            &system,
               const Decomposition         &decomposition,
               const LocalSolvers::Options &options,
               const SystemOperator        *matrix)
    : system(system)
    , matrix(matrix)
    , n_colors(decomposition.n_colors)
    , solvers(std::make_unique<LocalSolvers>(system,
                                             decomposition.patches,
                                             decomposition.colors,
                                             n_colors,
                                             options))
  {}


  template <typename Add>
  void
  Sweep::solve_all(double *r, const Add &add) const
  {
    // All patches are solved at once, and then added in a fixed order.
    std::vector<Batch>       all;
    std::vector<std::size_t> offsets = {0};
    unsigned int             largest = 0;
    for (unsigned int color = 0; color < n_colors; ++color)
      for (const Batch &batch : solvers->batches(color))
        {
          const unsigned int size =
            batch.size * solvers->pattern(batch).n_interior;
          all.push_back(batch);
          offsets.push_back(offsets.back() + size);
          largest = std::max(largest, size);
        }
    std::vector<unsigned int> places(largest);
    std::iota(places.begin(), places.end(), 0);

    system.layout.update_ghosts(r);
    set_zero(scratch(buffer, offsets.back()), offsets.back());
    parallel_for(all.size(), grain_of(*solvers, all), [&](const std::size_t b) {
      std::array<const unsigned int *, panel_width> destinations{};
      for (std::size_t l = 0; l < all[b].size; ++l)
        destinations[l] = &places[l * solvers->pattern(all[b]).n_interior];
      solvers->correct(
        all[b], r, nullptr, destinations.data(), &buffer[offsets[b]]);
    });

    for (std::size_t color = 0, first = 0; color < n_colors;
         first += solvers->batches(color++).size())
      {
        const std::vector<Batch> &batches = solvers->batches(color);
        parallel_for(batches.size(),
                     16 * grain_of(*solvers, batches),
                     [&](const std::size_t b) {
                       const PatchPattern &pattern =
                         solvers->pattern(batches[b]);
                       const double *correction = &buffer[offsets[first + b]];
                       for (unsigned int l = 0; l < batches[b].size; ++l)
                         {
                           const unsigned int *rows =
                             solvers->interior(batches[b], l);
                           for (unsigned int i = 0; i < pattern.n_interior; ++i)
                             add(rows[i], *correction++, pattern.in_core[i]);
                         }
                     });
      }
  }


  void
  Sweep::additive(double *x, double *r) const
  {
    set_zero(x, system.layout.n_local());
    solve_all(r,
              [x](const unsigned int i, const double value, bool /*in_core*/) {
                x[i] += value;
              });
    system.layout.add_to_owners(x);
  }


  void
  Sweep::restricted(double *x, double *r) const
  {
    const Layout &layout = system.layout;
    set_zero(x, layout.n_local());
    n_cores.assign(layout.n_local(), 0);
    solve_all(
      r, [&](const unsigned int i, const double value, const bool in_core) {
        if (in_core)
          {
            x[i] += value;
            n_cores[i] += 1;
          }
      });
    layout.add_to_owners(x);
    layout.add_to_owners(n_cores.data());
    for_entries(layout.n_owned(),
                [&](const std::size_t i) { x[i] /= std::max(n_cores[i], 1.); });
  }


  void
  Sweep::correct_color(const unsigned int color,
                       double            *x,
                       const double      *b,
                       const double      *known) const
  {
    const Layout      &layout   = system.layout;
    double *const      ghosts   = x + layout.n_owned();
    const unsigned int n_ghosts = layout.n_local() - layout.n_owned();
    double *const      before   = scratch(buffer, n_ghosts);
    std::copy_n(ghosts, n_ghosts, before);

    const std::vector<Batch> &batches = solvers->batches(color);
    parallel_for(
      batches.size(), grain_of(*solvers, batches), [&](const std::size_t k) {
        std::array<const unsigned int *, panel_width> destinations;
        for (unsigned int l = 0; l < batches[k].size; ++l)
          destinations[l] = solvers->interior(batches[k], l);
        solvers->correct(batches[k], b, known, destinations.data(), x);
      });

    // A patch may have changed unknowns that other ranks own.
    for (unsigned int g = 0; g < n_ghosts; ++g)
      ghosts[g] -= before[g];
    layout.add_to_owners(x);
  }


  void
  Sweep::improve(const unsigned int color, double *x, const double *b) const
  {
    if (matrix == nullptr)
      {
        system.layout.update_ghosts(x);
        return correct_color(color, x, b, x);
      }
    double *const r = scratch(residual, system.layout.n_local());
    matrix->residual(r, b, x);
    system.layout.update_ghosts(r);
    correct_color(color, x, r, nullptr);
  }


  void
  Sweep::multiplicative(double         *x,
                        double         *b,
                        const Direction direction,
                        const Start     start) const
  {
    LamellaAssert(x != b || system.layout.n_local() == 0);
    LamellaAssert(n_colors > 0);

    const auto color = [&](const unsigned int step) {
      return direction == Direction::forward ? step : n_colors - 1 - step;
    };

    system.layout.update_ghosts(b);
    if (start == Start::zero)
      {
        set_zero(x, system.layout.n_local());
        correct_color(color(0), x, b, nullptr);
      }
    else
      improve(color(0), x, b);

    for (unsigned int step = 1; step < n_colors; ++step)
      improve(color(step), x, b);
  }
} // namespace Lamella::internal
