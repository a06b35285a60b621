#include <lamella/base/exceptions.h>
#include <lamella/base/text.h>
#include <lamella/coarse/aggregation_space.h>
#include <lamella/patches/contrast.h>
#include <lamella/schwarz/planner.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    constexpr Index3 one_cell = {1, 1, 1};

    std::vector<unsigned int>
    prime_factors(unsigned int n)
    {
      std::vector<unsigned int> factors;
      for (unsigned int p = 2; n > 1; ++p)
        for (; n % p == 0; n /= p)
          factors.push_back(p);
      return factors;
    }

    unsigned int
    longest_side(const Index3 &block)
    {
      return *std::max_element(block.begin(), block.end());
    }

    bool
    has_high_degree(const CellSystem &system)
    {
      return system.tensor_element && system.tensor_element->points.size() > 3;
    }

    const char *
    name_of(const SchwarzSettings::Coarse coarse)
    {
      constexpr std::array<const char *, 4> names = {
        "none", "Q2", "aggregation", "adaptive"};
      return names[static_cast<std::size_t>(coarse)];
    }
  } // namespace


  AutomaticPlanner::AutomaticPlanner(const SchwarzSettings &settings,
                                     const ProblemTraits   &traits)
    : settings(settings)
    , traits(traits)
  {}


  bool
  AutomaticPlanner::wants_vertex_patches() const
  {
    return settings.subdomains == Subdomains::vertex_patches ||
           (settings.subdomains == Subdomains::automatic &&
            settings.overlap == 1 && settings.pressure_space <= 1 &&
            settings.subdomain_size == 0 && settings.levels != 1);
  }


  /** A block of at least @p n_cells, if the lattice has one, that is as round
   * in space as it can be. */
  Index3
  AutomaticPlanner::compact_block(const CellSystem  &system,
                                  const unsigned int n_cells) const
  {
    const Index3 &extent = system.lattice.extent;
    Index3        block  = one_cell;

    std::array<double, 3> cell = traits.cell_extent;
    for (const Choice &finer : history)
      for (unsigned int k = 0; k < 3; ++k)
        cell[k] *= finer.block[k];
    const auto length = [&](const unsigned int k) {
      return block[k] < extent[k] ? block[k] * cell[k] : HUGE_VAL;
    };
    while (volume_of(block) < n_cells && block != extent)
      {
        // Sides that are about equally short grow together.
        const double shortest = std::min({length(0), length(1), length(2)});
        for (unsigned int k = 0; k < 3; ++k)
          if (length(k) < 1.7 * shortest)
            block[k] *= prime_factors(extent[k] / block[k])[0];
      }
    return block;
  }


  /** The cells that would form one cell of a Q2 level below this one. */
  Index3
  AutomaticPlanner::q2_block(const CellSystem  &system,
                             const unsigned int level) const
  {
    if (settings.subdomains == Subdomains::coarse_cells)
      {
        // Share the way down to the coarse cells evenly among the levels.
        const std::vector<unsigned int> factors =
          prime_factors(system.lattice.extent[0]);
        const unsigned int steps =
          std::max(settings.levels, level + 2) - 1 - level;
        unsigned int side = 1;
        for (std::size_t i = 0; i * steps < factors.size(); ++i)
          side *= factors[i];
        return cube(side, system.dimension);
      }

    // Vertex patches do not smooth along stretched cells, so those are
    // coarsened only across.
    if (wants_vertex_patches())
      return has_high_degree(system) ? one_cell : compact_block(system, 2);
    return compact_block(
      system, volume_of(cube(system.dimension == 2 ? 4 : 2, system.dimension)));
  }


  void
  AutomaticPlanner::choose_coarse_space(CellSystem        &system,
                                        const unsigned int level,
                                        Choice            &choice) const
  {
    const bool has_q2 = choice.block != one_cell || has_high_degree(system);
    const bool papers = settings.subdomains == Subdomains::coarse_cells;
    if (settings.coarse_space == Coarse::q2 && !has_q2 && level == 0 && !papers)
      throw InputError("The Q2 coarse space needs a mesh that is refined from "
                       "a coarser one. Refine the mesh, or leave "
                       "the coarse space at automatic.");
    if (settings.coarse_space != Coarse::automatic || papers)
      {
        choice.coarse = settings.coarse_space == Coarse::automatic ?
                          Coarse::q2 :
                          settings.coarse_space;
        return;
      }

    // A block of a large prime's side is too much for one local solver.
    const bool   use_q2 = has_q2 && longest_side(choice.block) <= 7;
    const double jump   = use_q2 ? jump_inside_blocks(system, choice.block) :
                                   overall_contrast(system);
    choice.coarse       = use_q2 ? Coarse::q2 : Coarse::aggregation;
    choice.reason       = use_q2 ?
                            "the mesh has levels, and mu is smooth in their cells" :
                            "there is no coarser mesh";

    // Vertex patches bear a larger jump on the finest level than on each of
    // several.
    if (jump > (level == 0 && use_q2 ? 30 : 10))
      {
        choice.coarse = traits.has_pressure && system.has_cell_energies ?
                          Coarse::adaptive :
                          Coarse::aggregation;
        choice.reason =
          concat(std::setprecision(2),
                 use_q2 ? "mu jumps by " :
                          "there is no coarser mesh, and mu varies by ",
                 jump,
                 use_q2 ? " inside the coarser cells" : "");
      }
  }


  /** Whether a level below the finest should be solved directly. */
  bool
  AutomaticPlanner::is_last(const CellSystem  &system,
                            const unsigned int level,
                            const Choice      &choice) const
  {
    if (system.redundant ||
        (choice.coarse == Coarse::q2 && choice.block == one_cell))
      {
        if (level + 1 < settings.levels)
          throw InputError(concat("Levels = ",
                                  settings.levels,
                                  " is more than the ",
                                  level + 1,
                                  " levels that this mesh and coarse space "
                                  "have. Ask for fewer, or for automatic."));
        return true;
      }
    if (settings.levels > 0)
      return false;

    // Below these sizes, a factorization takes less time than what it replaces.
    const GlobalIndex n = system.layout.n_global();
    if (choice.coarse != Coarse::q2)
      return n <= (system.dimension == 2 ? 200000 : 130000) &&
             (n <= 20000 || 3 * n < finest_size);
    return n <= std::clamp<GlobalIndex>(
                  finest_size / (100 * system.dimension), 600, 5000) ||
           (!traits.has_pressure && !wants_vertex_patches());
  }


  unsigned int
  AutomaticPlanner::subdomain_size() const
  {
    return settings.subdomain_size > 0 ? settings.subdomain_size : 64;
  }


  void
  AutomaticPlanner::choose_patches(const CellSystem &system,
                                   Choice           &choice) const
  {
    choice.on_vertices = choice.coarse == Coarse::q2 ?
                           wants_vertex_patches() :
                           settings.subdomains == Subdomains::vertex_patches;
    choice.overlap     = settings.overlap;
    if (settings.subdomains == Subdomains::coarse_cells)
      {
        choice.shape = Shape::blocks;
        if (choice.coarse != Coarse::q2)
          choice.block = system.lattice.extent;
      }
    else if (choice.coarse == Coarse::q2)
      choice.shape = settings.subdomains == Subdomains::graph_partition ||
                         settings.subdomain_size > 0 ?
                       Shape::graph_parts :
                       Shape::blocks;
    else
      {
        // Blocks of the lattice are rounder than a partitioner's parts, and
        // often equal.
        const unsigned int size = subdomain_size();
        choice.block            = compact_block(system, size * 3 / 4);
        const bool fits         = 2 * volume_of(choice.block) >= size &&
                          volume_of(choice.block) <= 4 * size;
        choice.shape =
          fits && settings.subdomains != Subdomains::graph_partition ?
            Shape::blocks :
            Shape::graph_parts;
        if (settings.subdomains == Subdomains::automatic &&
            system.dimension == 2 && settings.levels != 1)
          choice.overlap = std::max(choice.overlap, 2U);
      }

    choice.pressure_space = settings.pressure_space;
    if (choice.pressure_space == 0)
      choice.pressure_space = choice.on_vertices && choice.overlap == 1 ? 1 :
                              settings.levels == 1                      ? 3 :
                                                                          2;
  }


  PatchRule
  AutomaticPlanner::disjoint_subdomains(const Choice &choice) const
  {
    if (choice.shape == Shape::blocks)
      return [block = choice.block](CellSystem &level) {
        return block_patches(level, block);
      };
    return [size = subdomain_size()](CellSystem &level) {
      return graph_patches(level, size);
    };
  }


  Q2Kind
  AutomaticPlanner::q2_kind(const CellSystem &system,
                            const Choice     &choice) const
  {
    using Interior = SchwarzSettings::Interior;
    if (settings.q2_interior == Interior::harmonic || system.hollow ||
        (settings.q2_interior == Interior::automatic && choice.on_vertices))
      return Q2Kind::harmonic;
    const bool papers_spectral =
      traits.spectral && settings.subdomains == Subdomains::coarse_cells;
    if (settings.q2_interior == Interior::constant_pressure ||
        (settings.q2_interior == Interior::automatic && papers_spectral))
      return Q2Kind::constant_pressure;
    return Q2Kind::linear_pressure;
  }


  LevelPlan
  AutomaticPlanner::make_plan(const CellSystem &system,
                              const Choice     &choice) const
  {
    const PatchRule    subdomains = disjoint_subdomains(choice);
    const PatchRule    cores = choice.on_vertices ? vertex_patches : subdomains;
    const unsigned int layers = choice.overlap - (choice.on_vertices ? 1 : 0);

    LevelPlan plan;
    plan.patches = [cores, layers](CellSystem &level) {
      return extend(level, cores(level), layers);
    };
    plan.ordering = settings.ordering;
    plan.local_solvers.pressure_space =
      static_cast<PressureSpace>(choice.pressure_space);
    plan.local_solvers.single_precision =
      settings.allow_single && traits.has_pressure &&
      settings.subdomains != Subdomains::coarse_cells;

    // Small patches must make up for a coarse space that is much coarser.
    plan.n_sweeps = settings.sweeps;
    if (plan.n_sweeps == 0)
      plan.n_sweeps =
        !choice.on_vertices || choice.coarse == Coarse::automatic ?
          1 :
        choice.coarse == Coarse::q2 ?
          std::clamp(longest_side(choice.block), 2U, 8U) - 1 :
          4;


    if (choice.coarse == Coarse::q2)
      plan.coarse_space =
        std::make_shared<Q2Space>(choice.block, q2_kind(system, choice));
    else if (choice.coarse != Coarse::automatic)
      plan.coarse_space =
        std::make_shared<AggregationSpace>(subdomains,
                                           system.dimension == 2 ? 2 : 1,
                                           choice.coarse == Coarse::adaptive);
    return plan;
  }


  LevelPlan
  AutomaticPlanner::operator()(CellSystem &system, const unsigned int level)
  {
    history.resize(level);
    if (level == 0)
      finest_size = system.layout.n_global();
    else if (level + 1 == settings.levels ||
             (settings.levels == 0 &&
              settings.subdomains == Subdomains::coarse_cells))
      return {};

    Choice choice;
    if (settings.levels != 1 && !system.redundant)
      {
        choice.block = q2_block(system, level);
        choose_coarse_space(system, level, choice);
      }
    if (level > 0 && is_last(system, level, choice))
      {
        last_reason = choice.coarse == Coarse::q2 ? "" : choice.reason;
        return {};
      }

    choose_patches(system, choice);
    history.push_back(choice);
    return make_plan(system, choice);
  }


  std::string
  AutomaticPlanner::name_of_patches(const Choice &choice) const
  {
    if (choice.on_vertices)
      return "vertex patches";
    if (settings.subdomains == Subdomains::coarse_cells)
      return "coarse cells";
    return choice.shape == Shape::blocks ? "blocks of cells" :
                                           "graph partition";
  }


  std::map<std::string, std::string>
  AutomaticPlanner::choices() const
  {
    const Choice                      &finest = history.at(0);
    std::map<std::string, std::string> names  = {
       {"subdomains", name_of_patches(finest)},
       {"overlap", std::to_string(finest.overlap)},
       {"coarse_space", name_of(finest.coarse)}};
    if (traits.has_pressure)
      names["pressure_space"] = std::to_string(finest.pressure_space);
    return names;
  }


  std::string
  AutomaticPlanner::summary() const
  {
    std::vector<std::string> stages;
    for (std::size_t l = 0; l < history.size(); ++l)
      if (const Choice &choice = history[l];
          l == 0 || choice.coarse != history[l - 1].coarse)
        stages.push_back(
          concat(name_of_patches(choice),
                 " with overlap ",
                 choice.overlap,
                 traits.has_pressure ?
                   concat(" and pressure space ", choice.pressure_space) :
                   "",
                 choice.coarse == Coarse::automatic ?
                   ", no coarse space" :
                   concat(", ", name_of(choice.coarse), " coarse space"),
                 choice.reason.empty() ? "" : " (" + choice.reason + ")"));
    if (!last_reason.empty())
      stages.push_back("a direct solve (" + last_reason + ")");
    return join(stages, "; below that, ");
  }
} // namespace Lamella::internal
