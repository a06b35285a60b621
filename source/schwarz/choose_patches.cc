#include <lamella/base/exceptions.h>
#include <lamella/schwarz/choose_patches.h>

namespace Lamella::internal
{
  namespace
  {
    using Cells      = LevelFacts::Cells;
    using Coarse     = SchwarzSettings::Coarse;
    using Interior   = SchwarzSettings::Interior;
    using Shape      = LevelChoice::Shape;
    using Subdomains = SchwarzSettings::Subdomains;

    /** Sides within this ratio count as equally long; it lies safely below two.
     */
    constexpr double like_sides = 1.7;

    /** Regions are too ill conditioned for single precision; wide patches have
     * fewer unknowns than this. */
    constexpr unsigned int largest_single_beside_regions = 1300;

    /** A spectral level's patches share inverses up to this size, if it has so
     * many cells for each of a patch's unknowns. With fewer, the models cost
     * more than they save. */
    constexpr unsigned int largest_spectral_model  = 1300;
    constexpr double       cells_per_model_unknown = 2;

    /** The cells in a graph part, and the sweeps and the softening of vertex
     * patches, unless the settings say otherwise. */
    struct Tuning
    {
      unsigned int part_size = 64, n_sweeps = 1;
      double       softening = 0;
    };

    /**
     * Over polynomials, this saves a fifth of the steps; half or twice as much
     * saves less. In a Forest, it saves a third, and keeps a patch regular that
     * has a cell only for a master and cannot change that cell's volume.
     */
    constexpr double usual_softening = 0.2;

    Tuning
    tuning_over_polynomials(const LevelFacts      &facts,
                            const SchwarzSettings &settings)
    {
      // Vertex patches smooth poorly among many distorted tetrahedra. A good
      // mesh has about an eighth beyond this distortion.
      constexpr double share_of_distorted = 0.35, distorted = 2.8;
      constexpr Tuning if_distorted = {48, 5, 0.6};

      // Two sweeps take two thirds of the steps, in about the same time.
      constexpr Tuning triangles  = {40, 2, usual_softening},
                       tetrahedra = {120, 2, usual_softening},
                       hypercubes = {80, 2, usual_softening};

      if (facts.cells != Cells::simplices)
        return hypercubes;
      if (facts.dimension == 2)
        return triangles;
      return settings.subdomain_size == 0 &&
                 facts.share_beyond(distorted) > share_of_distorted ?
               if_distorted :
               tetrahedra;
    }

    /** More sweeps make up for a coarse space that is much coarser, or in whose
     * cells mu jumps. */
    Tuning
    tuning_of_vertex_patches(const LevelFacts      &facts,
                             const SchwarzSettings &settings,
                             const SpaceChoice     &space)
    {
      constexpr unsigned int over_aggregation = 4, over_jumps = 2;
      if (space.kind == Coarse::polynomial)
        return tuning_over_polynomials(facts, settings);

      Tuning tuning;
      tuning.softening =
        facts.cells == Cells::forest || facts.shares_pressures ?
          usual_softening :
          0;
      if (space.kind == Coarse::q2)
        tuning.n_sweeps = std::clamp(longest_side(space.block) - 1,
                                     space.has_jumps ? over_jumps : 1,
                                     longest_q2_side);
      else if (space.kind)
        tuning.n_sweeps = over_aggregation;
      return tuning;
    }

    /** A subdomain of a GDSW space has a few thousand unknowns. Larger ones
     * cost more to factorize than they save. */
    Tuning
    tuning_of_subdomains(const LevelFacts &facts, const SpaceChoice &space)
    {
      // A shared pressure is held on a patch's boundary, and this keeps it
      // regular where the element is not stable.
      constexpr double softening = 1e-5;

      constexpr unsigned int triangles = 400, tetrahedra = 120,
                             with_shared_pressures = 300;
      Tuning tuning;
      tuning.softening = facts.shares_pressures ? softening : 0;
      if (space.kind == Coarse::gdsw && facts.cells == Cells::simplices)
        tuning.part_size = facts.dimension == 2   ? triangles :
                           facts.shares_pressures ? with_shared_pressures :
                                                    tetrahedra;
      return tuning;
    }

    bool
    takes_vertex_patches(const SchwarzSettings &settings,
                         const SpaceChoice     &space)
    {
      if (settings.subdomains != Subdomains::automatic)
        return settings.subdomains == Subdomains::vertex_patches;
      return space.kind == Coarse::polynomial ||
             (space.kind == Coarse::q2 && wants_vertex_patches(settings));
    }

    /** Blocks of the lattice are rounder than a partitioner's parts, and often
     * equal. */
    std::pair<Shape, Index3>
    choose_subdomains(const LevelFacts      &facts,
                      const SchwarzSettings &settings,
                      const SpaceChoice     &space,
                      const unsigned int     size)
    {
      const bool is_q2 = space.kind == Coarse::q2;
      if (settings.subdomains == Subdomains::coarse_cells)
        return {Shape::coarse_cells, is_q2 ? space.block : facts.extent};

      const Index3 block =
        is_q2 ? space.block : compact_block(facts, size * 3 / 4);
      const bool fits =
        is_q2 ? settings.subdomain_size == 0 && facts.cells == Cells::lattice :
                2 * volume_of(block) >= size && volume_of(block) <= 4 * size;
      return {fits && settings.subdomains != Subdomains::graph_partition ?
                Shape::blocks :
                Shape::graph_parts,
              block};
    }

    unsigned int
    choose_overlap(const LevelFacts      &facts,
                   const SchwarzSettings &settings,
                   const SpaceChoice     &space)
    {
      const bool needs_two =
        (space.kind == Coarse::aggregation || space.kind == Coarse::adaptive) &&
        facts.dimension == 2 && settings.subdomains == Subdomains::automatic;
      return std::max(settings.overlap, needs_two ? 2U : 1U);
    }

    PressureSpace
    choose_pressure_space(const SchwarzSettings &settings,
                          const LevelChoice     &choice)
    {
      if (settings.pressure_space > 0)
        return static_cast<PressureSpace>(settings.pressure_space);
      if (choice.hard.fill_level() || choice.space.kind == Coarse::gdsw ||
          (choice.on_vertices && choice.overlap == 1))
        return PressureSpace::zero_mean;
      return choice.space.kind ? PressureSpace::trimmed_zero_mean :
                                 PressureSpace::trimmed;
    }

    /** Whether the level is a smooth one with many cells, of which few are
     * equal. Equal patches share their inverses anyway, and those of a mesh
     * without levels are seldom alike. */
    bool
    has_similar_patches(const LevelFacts &facts, const LevelChoice &choice)
    {
      constexpr std::uint64_t fewest_cells = 200, cells_per_kind = 16;
      if (choice.space.kind != Coarse::q2 || choice.hard.fill_level())
        return false;
      return facts.has_form && facts.n_cells >= fewest_cells &&
             cells_per_kind * facts.n_kinds() > facts.n_cells;
    }

    LocalSolvers::Options
    choose_local_solvers(const LevelFacts      &facts,
                         const SchwarzSettings &settings,
                         const LevelChoice     &choice,
                         const Tuning          &tuning,
                         const bool             are_similar)
    {
      const HardCells      &hard = choice.hard;
      LocalSolvers::Options options;
      options.pressure_space   = choose_pressure_space(settings, choice);
      options.softening        = tuning.softening;
      options.indefinite       = hard.are_extreme();
      options.single_precision = settings.allow_single &&
                                 facts.traits.has_pressure &&
                                 choice.shape != Shape::coarse_cells;
      if (hard.have_regions())
        options.largest_single =
          hard.fill_level() ? 0 : largest_single_beside_regions;

      if (are_similar && facts.has_high_degree)
        {
          // The operator gives residuals for less than a model's couplings
          // would.
          const double size       = facts.vertex_patch_size;
          options.largest_similar = largest_spectral_model;
          options.share_similar   = size <= largest_spectral_model &&
                                  cells_per_model_unknown * size <=
                                    static_cast<double>(facts.n_cells);
        }
      else if (are_similar)
        options.share_similar = options.couplings = true;
      else if (choice.space.kind == Coarse::polynomial && choice.on_vertices)
        options.couplings = !facts.is_matrix_free && !hard.fill_level();
      else if (choice.space.kind == Coarse::gdsw &&
               facts.cells == Cells::simplices)
        options.couplings = options.prefers_tiles = true;
      return options;
    }

    Q2Kind
    choose_interior(const LevelFacts      &facts,
                    const SchwarzSettings &settings,
                    const LevelChoice     &choice,
                    const bool             are_similar)
    {
      if (settings.q2_interior == Interior::linear_pressure)
        return Q2Kind::linear_pressure;
      if (settings.q2_interior == Interior::constant_pressure)
        return Q2Kind::constant_pressure;

      const bool asks_harmonic = settings.q2_interior == Interior::harmonic;
      if (asks_harmonic && facts.cells == Cells::forest)
        throw InputError("Q2 interior = harmonic needs a mesh without hanging "
                         "nodes. Choose P1, Q0 or automatic.");
      if (asks_harmonic || facts.is_harmonic)
        return Q2Kind::harmonic;
      if (choice.shape == Shape::coarse_cells && facts.traits.spectral)
        return Q2Kind::constant_pressure;
      if (!choice.on_vertices || facts.cells == Cells::forest)
        return Q2Kind::linear_pressure;
      return are_similar && choice.hard.are_mild() && !choice.space.has_jumps ?
               Q2Kind::rediscretized :
               Q2Kind::harmonic;
    }
  } // namespace


  bool
  wants_vertex_patches(const SchwarzSettings &settings)
  {
    return settings.subdomains == Subdomains::vertex_patches ||
           leaves_patches_open(settings);
  }


  bool
  leaves_patches_open(const SchwarzSettings &settings)
  {
    return settings.subdomains == Subdomains::automatic &&
           settings.overlap == 1 && settings.pressure_space <= 1 &&
           settings.subdomain_size == 0 && settings.levels != 1;
  }


  std::vector<unsigned int>
  prime_factors(unsigned int n)
  {
    std::vector<unsigned int> factors;
    for (unsigned int p = 2; n > 1; ++p)
      for (; n % p == 0; n /= p)
        factors.push_back(p);
    return factors;
  }


  Index3
  compact_block(const LevelFacts &facts, const unsigned int n_cells)
  {
    const Index3 &extent = facts.extent;
    Index3        block  = {1, 1, 1};

    const auto length = [&](const unsigned int k) {
      return block[k] < extent[k] ? block[k] * facts.traits.cell_extent[k] :
                                    HUGE_VAL;
    };
    while (volume_of(block) < n_cells && block != extent)
      {
        // Sides that are about equally short grow together.
        const double shortest = std::min({length(0), length(1), length(2)});
        for (unsigned int k = 0; k < 3; ++k)
          if (length(k) < like_sides * shortest)
            block[k] *= prime_factors(extent[k] / block[k])[0];
      }
    return block;
  }


  LevelChoice
  choose_patches(const LevelFacts      &facts,
                 const SchwarzSettings &settings,
                 const SpaceChoice     &space,
                 const HardCells       &hard)
  {
    const bool  is_open = leaves_patches_open(settings);
    LevelChoice choice;
    choice.space       = space;
    choice.hard        = hard;
    choice.ordering    = settings.ordering;
    choice.overlap     = choose_overlap(facts, settings, space);
    choice.on_vertices = takes_vertex_patches(settings, space);
    choice.only_largest =
      is_open && facts.has_high_degree && facts.cells == Cells::lattice;

    const Tuning tuning = choice.on_vertices ?
                            tuning_of_vertex_patches(facts, settings, space) :
                            tuning_of_subdomains(facts, space);
    choice.n_sweeps     = settings.sweeps > 0 ? settings.sweeps :
                          hard.fill_level()   ? 1 :
                                                tuning.n_sweeps;
    choice.part_size =
      settings.subdomain_size > 0 ? settings.subdomain_size : tuning.part_size;
    std::tie(choice.shape, choice.block) =
      choose_subdomains(facts, settings, space, choice.part_size);

    const bool are_similar = is_open && has_similar_patches(facts, choice);
    choice.local_solvers =
      choose_local_solvers(facts, settings, choice, tuning, are_similar);
    if (space.kind == Coarse::q2)
      choice.q2_kind = choose_interior(facts, settings, choice, are_similar);
    return choice;
  }
} // namespace Lamella::internal
