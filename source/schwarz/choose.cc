// The rules of doc/coarse_spaces.md for the coarse space and the last level.

#include <lamella/base/exceptions.h>
#include <lamella/base/text.h>
#include <lamella/schwarz/choose_patches.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    using Cells      = LevelFacts::Cells;
    using Coarse     = SchwarzSettings::Coarse;
    using Subdomains = SchwarzSettings::Subdomains;

    constexpr Index3 one_cell = {1, 1, 1};

    /** The jumps of mu that a coarse space bears unless it is adaptive. Vertex
     * patches bear more on the finest level than on each of several. */
    constexpr double bearable_jump = 10, bearable_jump_on_finest = 30;

    /** In 3D, more sweeps over a harmonic Q2 space are quicker than factorizing
     * a large level, up to this jump. */
    constexpr double bearable_jump_with_sweeps = 1e3;

    /** A level of a Forest is worth its sweeps if it has at most this share of
     * the finer one's cells. */
    constexpr double greatest_share_of_parents = 0.7;

    constexpr unsigned int largest_block_under_regions = 64;

    /** Q2 levels end at a hundredth of the finest level's nodes, within these
     * bounds. */
    constexpr GlobalIndex least_q2_end = 600, greatest_q2_end = 5000;

    /**
     * A factorization is quicker than subdomains with aggregation up to the
     * first size, and up to the others if the level is at most a third of the
     * finest.
     */
    constexpr GlobalIndex always_direct = 20000, direct_in_2d = 200000,
                          direct_in_3d = 130000;

    /** Hexahedra that are split tetrahedra have more, and are too distorted for
     * vertex patches. */
    constexpr unsigned int most_hexahedra_at_vertex = 16;

    constexpr const char *has_levels =
      "the mesh has levels, and mu is smooth in their cells";
    constexpr const char *has_no_levels = "there is no coarser mesh";

    double
    bearable_jump_in_q2(const LevelFacts &facts)
    {
      return facts.level == 0 ? bearable_jump_on_finest : bearable_jump;
    }

    LevelChoice
    solve_directly(const std::string &reason)
    {
      LevelChoice choice;
      choice.direct = reason;
      return choice;
    }

    /** For a level that cannot be coarsened. */
    LevelChoice
    last_level(const LevelFacts &facts, const SchwarzSettings &settings)
    {
      if (facts.level + 1 < settings.levels)
        throw InputError(concat("Levels = ",
                                settings.levels,
                                " is more than the ",
                                facts.level + 1,
                                " levels that this mesh and coarse space "
                                "have. Ask for fewer, or for automatic."));
      return solve_directly("");
    }

    /** The paper's levels share the way down to the coarse cells evenly. */
    SpaceChoice
    space_of_paper(const LevelFacts &facts, const SchwarzSettings &settings)
    {
      if (facts.cells != Cells::lattice)
        throw InputError(
          "The Q2 space on coarse cells needs quadrilaterals or hexahedra "
          "without hanging nodes. Leave Subdomains at automatic.");
      const std::vector<unsigned int> factors = prime_factors(facts.extent[0]);
      const unsigned int              steps =
        std::max(settings.levels, facts.level + 2) - 1 - facts.level;
      unsigned int side = 1;
      for (std::size_t i = 0; i * steps < factors.size(); ++i)
        side *= factors[i];
      return {Coarse::q2, "", cube(side, facts.dimension)};
    }

    /** The Q2 space of a Forest, if it is asked for or serves. */
    std::optional<SpaceChoice>
    q2_on_forest(const LevelFacts &facts, const SchwarzSettings &settings)
    {
      const auto [share, jump] = facts.families();
      const Index3 block =
        cube(share < 1 && !facts.has_high_degree ? 2 : 1, facts.dimension);
      if (settings.coarse_space == Coarse::q2)
        return SpaceChoice{Coarse::q2, "", block};

      const bool pays =
        share <= greatest_share_of_parents || facts.has_high_degree;
      const bool is_smooth =
        jump <= bearable_jump_in_q2(facts) && !facts.traits.hides_pressure;
      if (pays && is_smooth && wants_vertex_patches(settings) &&
          facts.hard_cells().are_mild())
        return SpaceChoice{Coarse::q2, has_levels, block};
      return {};
    }

    /** Regions need little from a coarse space, whatever the material, so the
     * next level may as well be small. */
    std::optional<SpaceChoice>
    q2_under_regions(const LevelFacts &facts, const SchwarzSettings &settings)
    {
      const Index3 block = compact_block(facts, 1U << facts.dimension);
      if (settings.levels > 2 || block == one_cell ||
          volume_of(block) > largest_block_under_regions)
        return {};
      return SpaceChoice{Coarse::q2,
                         "",
                         block,
                         facts.jump_inside(block) > bearable_jump_in_q2(facts)};
    }

    /** The Q2 space of a Lattice if it is asked for or serves, and the adaptive
     * space if only the material is against it. */
    std::optional<SpaceChoice>
    space_on_lattice(const LevelFacts &facts, const SchwarzSettings &settings)
    {
      // Vertex patches do not smooth along stretched cells, so those are
      // coarsened only across.
      const bool   on_vertices = wants_vertex_patches(settings);
      const Index3 block =
        !on_vertices ?
          compact_block(facts, facts.dimension == 2 ? 4 * 4 : 2 * 2 * 2) :
          compact_block(facts, facts.has_high_degree ? 1 : 2);
      if (block == one_cell && !facts.has_high_degree)
        return {};
      if (settings.coarse_space == Coarse::q2)
        return SpaceChoice{Coarse::q2, "", block};
      if (longest_side(block) > longest_q2_side)
        return {};

      const double jump = facts.jump_inside(block);
      if (jump <= bearable_jump_in_q2(facts))
        return SpaceChoice{Coarse::q2, has_levels, block};

      const bool is_costly_to_factorize = facts.level > 0 &&
                                          facts.dimension == 3 &&
                                          facts.n_unknowns > always_direct;
      if (jump < bearable_jump_with_sweeps && is_costly_to_factorize &&
          on_vertices && facts.traits.has_pressure)
        return SpaceChoice{Coarse::q2, has_levels, block, true};
      return SpaceChoice{Coarse::adaptive,
                         concat(std::setprecision(2),
                                "mu jumps by ",
                                jump,
                                " inside the coarser cells")};
    }

    bool
    has_plain_hexahedra(const LevelFacts &facts)
    {
      return facts.cells == Cells::lattice && facts.dimension == 3 &&
             facts.extent == one_cell &&
             facts.most_cells_at_vertex <= most_hexahedra_at_vertex;
    }

    SpaceChoice
    space_without_levels(const LevelFacts      &facts,
                         const SchwarzSettings &settings)
    {
      if (facts.shares_pressures)
        return {Coarse::gdsw, "the pressure is continuous"};
      if (facts.traits.has_pressure && wants_vertex_patches(settings))
        {
          if (facts.cells == Cells::simplices)
            return {Coarse::polynomial,
                    facts.dimension == 2 ? "the cells are triangles" :
                                           "the cells are tetrahedra"};
          if (facts.level == 0 && facts.traits.may_factorize &&
              has_plain_hexahedra(facts))
            return {Coarse::polynomial, has_no_levels};
        }
      if (facts.contrast <= bearable_jump)
        return {Coarse::aggregation, has_no_levels};
      return {Coarse::adaptive,
              concat(std::setprecision(2),
                     has_no_levels,
                     ", and mu varies by ",
                     facts.contrast)};
    }

    SpaceChoice
    choose_space(const LevelFacts      &facts,
                 const SchwarzSettings &settings,
                 const HardCells       &hard)
    {
      const Coarse asked = settings.coarse_space;
      if (settings.levels == 1)
        return {};
      if (facts.shares_pressures && asked != Coarse::automatic &&
          asked != Coarse::gdsw)
        throw InputError("This Coarse space needs a discontinuous pressure. "
                         "With Element = P2-P1, choose GDSW or automatic.");
      if (asked != Coarse::automatic && asked != Coarse::q2)
        return {asked};
      if (settings.subdomains == Subdomains::coarse_cells)
        return space_of_paper(facts, settings);

      if (hard.fill_level())
        if (const auto space = q2_under_regions(facts, settings))
          return *space;
      if (const auto space = facts.cells == Cells::forest ?
                               q2_on_forest(facts, settings) :
                               space_on_lattice(facts, settings))
        return *space;
      if (asked == Coarse::automatic)
        return space_without_levels(facts, settings);

      if (facts.level == 0)
        throw InputError("The Q2 coarse space needs a mesh that is refined "
                         "from a coarser one. Refine the mesh, or leave the "
                         "coarse space at automatic.");
      return {Coarse::q2};
    }

    /** Whether a level below the finest is too small for its coarse space to
     * pay. */
    bool
    is_small(const LevelFacts      &facts,
             const SchwarzSettings &settings,
             const SpaceChoice     &space)
    {
      const GlobalIndex n = facts.n_unknowns, finest = facts.n_finest_unknowns;
      if (space.kind != Coarse::q2)
        return n <= always_direct ||
               (n <= (facts.dimension == 2 ? direct_in_2d : direct_in_3d) &&
                3 * n < finest);
      return n <= std::clamp(finest / (100 * facts.dimension),
                             least_q2_end,
                             greatest_q2_end) ||
             (!facts.traits.has_pressure && !wants_vertex_patches(settings));
    }

    /** See LevelChoice::direct. Any setting asks for an iteration on the finest
     * level. */
    std::optional<std::string>
    reason_to_factorize(const LevelFacts      &facts,
                        const SchwarzSettings &settings,
                        const SpaceChoice     &space,
                        const HardCells       &hard)
    {
      const bool is_finest = facts.level == 0, is_q2 = space.kind == Coarse::q2;
      if (is_finest ? !settings.is_automatic() : settings.levels > 0)
        return {};
      if (!is_finest && is_small(facts, settings, space))
        return is_q2 ? "" : space.reason;

      // One factorization is quicker than several that overlap.
      if (hard.fill_level() && hard.is_small())
        return hard.describe();

      const unsigned int n_loads = facts.traits.n_loads;
      if (is_finest && facts.traits.may_factorize &&
          facts.is_direct_cheaper(is_q2 && !space.has_jumps))
        return concat(
          n_loads > 1 ? concat("for ", n_loads, " loads ") : "",
          "on a mesh this small or thin, that is quicker than iterating");
      return {};
    }

    /** For a level of the polynomial space. */
    LevelChoice
    choose_for_parts(const LevelFacts &facts, const SchwarzSettings &settings)
    {
      // The parts that make a patch of this level, and a part of the next.
      constexpr unsigned int parts_in_group = 8;

      // Beyond either of these another level is quicker, if materials let it
      // have at most this share of the parts.
      constexpr GlobalIndex most_factorized = 15000;
      constexpr double greatest_cost = 3000, greatest_share_of_groups = 0.6;

      // A group does not see how its neighbors give way to its pressures, and
      // would overshoot. With 0.03 the sweeps diverge; 0.1 to 0.3 do equally
      // well.
      constexpr double softening = 0.15;

      // They cost little, and with this many the finest level takes as few
      // steps as over a factorization.
      constexpr unsigned int n_sweeps = 4;

      if (settings.levels == 0 && facts.n_unknowns <= most_factorized &&
          facts.factorization_cost() < greatest_cost)
        return solve_directly("");
      if (const double share = facts.share_of_groups(parts_in_group);
          settings.levels == 0 ? share > greatest_share_of_groups : share >= 1)
        return last_level(facts, settings);

      LevelChoice choice;
      choice.space     = {Coarse::polynomial};
      choice.shape     = LevelChoice::Shape::groups_of_parts;
      choice.part_size = parts_in_group;
      choice.n_sweeps  = settings.sweeps > 0 ? settings.sweeps : n_sweeps;
      choice.ordering  = settings.ordering;

      LocalSolvers::Options &options = choice.local_solvers;
      options.couplings              = true;
      options.single_precision       = settings.allow_single;
      options.softening              = softening;

      return choice;
    }
  } // namespace


  LevelChoice
  choose(const LevelFacts &facts, const SchwarzSettings &settings)
  {
    // The paper has two levels.
    const bool is_paper = settings.subdomains == Subdomains::coarse_cells;
    const unsigned int n_levels =
      settings.levels == 0 && is_paper ? 2 : settings.levels;
    if ((facts.level > 0 && facts.level + 1 == n_levels) ||
        facts.cells == Cells::aggregates)
      return last_level(facts, settings);
    if (facts.cells == Cells::parts)
      return choose_for_parts(facts, settings);

    HardCells hard =
      leaves_patches_open(settings) ? facts.hard_cells() : HardCells();
    const SpaceChoice space = choose_space(facts, settings, hard);
    // Its subdomains are large enough for any cells.
    if (space.kind == Coarse::gdsw)
      hard = HardCells();
    if (facts.level > 0 && space.kind == Coarse::q2 && space.block == one_cell)
      return last_level(facts, settings);
    if (const auto reason = reason_to_factorize(facts, settings, space, hard))
      return solve_directly(*reason);
    return choose_patches(facts, settings, space, hard);
  }
} // namespace Lamella::internal
