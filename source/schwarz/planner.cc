#include <lamella/base/exceptions.h>
#include <lamella/base/text.h>
#include <lamella/patches/contrast.h>
#include <lamella/schwarz/direct_cost.h>
#include <lamella/schwarz/planner.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    /** Sides within this ratio count as equally long; it lies safely below two.
     */
    constexpr double like_sides = 1.7;

    /** A Q2 cell with a longer side, a large prime, is too much for one local
     * solver. */
    constexpr unsigned int longest_q2_side = 7;

    /** The jumps of mu that a coarse space bears unless it is adaptive. Vertex
     * patches bear more on the finest level than on each of several. */
    constexpr double bearable_jump = 10, bearable_jump_on_finest = 30;

    /** In 3D, more sweeps over a harmonic Q2 space are quicker than factorizing
     * a large level, up to this jump. */
    constexpr double bearable_jump_with_sweeps = 1e3;

    /** A level of a Forest is worth its sweeps if it has at most this share of
     * the finer one's cells. */
    constexpr double greatest_share_of_parents = 0.7;

    constexpr const char *has_levels =
      "the mesh has levels, and mu is smooth in their cells";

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

    std::vector<unsigned int>
    prime_factors(unsigned int n)
    {
      std::vector<unsigned int> factors;
      for (unsigned int p = 2; n > 1; ++p)
        for (; n % p == 0; n /= p)
          factors.push_back(p);
      return factors;
    }

    /** Collective. */
    bool
    has_small_vertex_patches(const CellSystem &system)
    {
      const auto most = std::max_element(system.multiplicity.begin(),
                                         system.multiplicity.end());
      return !system.communicator().any(most != system.multiplicity.end() &&
                                        *most > most_hexahedra_at_vertex);
    }
  } // namespace


  bool
  AutomaticPlanner::has_high_degree(const CellSystem &system)
  {
    return system.tensor_element && system.tensor_element->has_high_degree();
  }


  bool
  AutomaticPlanner::has_simplices(const CellSystem &system)
  {
    return system.communicator().any(system.n_owned_cells > 0 &&
                                     system.element_of(0).vertices.size() ==
                                       system.dimension + 1);
  }


  LevelChoice::Coarse
  AutomaticPlanner::requested_space(const SchwarzSettings &settings)
  {
    using Asked = SchwarzSettings::Coarse;

    return settings.levels == 1                        ? Coarse::none :
           settings.coarse_space == Asked::aggregation ? Coarse::aggregation :
           settings.coarse_space == Asked::adaptive    ? Coarse::adaptive :
           settings.coarse_space == Asked::polynomial  ? Coarse::polynomial :
                                                         Coarse::q2;
  }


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


  std::array<double, 3>
  AutomaticPlanner::cell_extent() const
  {
    std::array<double, 3> cell = traits.cell_extent;
    for (const LevelChoice &finer : history)
      for (unsigned int k = 0; k < 3; ++k)
        cell[k] *= finer.block[k];
    return cell;
  }


  /** A block of at least @p n_cells, if the lattice has one, that is as round
   * in space as it can be. */
  Index3
  AutomaticPlanner::compact_block(const CellSystem  &system,
                                  const unsigned int n_cells) const
  {
    const Index3 &extent = system.lattice.extent;
    Index3        block  = one_cell;

    const std::array<double, 3> cell   = cell_extent();
    const auto                  length = [&](const unsigned int k) {
      return block[k] < extent[k] ? block[k] * cell[k] : HUGE_VAL;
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
  AutomaticPlanner::as_in_paper(const CellSystem  &system,
                                const unsigned int level) const
  {
    LevelChoice choice;
    choice.coarse = requested_space(settings);
    choice.shape  = Shape::coarse_cells;
    choice.block  = system.lattice.extent;
    choice.q2_kind =
      traits.spectral ? Q2Kind::constant_pressure : Q2Kind::linear_pressure;
    if (choice.coarse != Coarse::q2)
      return choice;

    // Share the way down to the coarse cells evenly among the levels.
    const std::vector<unsigned int> factors =
      prime_factors(system.lattice.extent[0]);
    const unsigned int steps = std::max(settings.levels, level + 2) - 1 - level;
    unsigned int       side  = 1;
    for (std::size_t i = 0; i * steps < factors.size(); ++i)
      side *= factors[i];
    choice.block = cube(side, system.dimension);
    return choice;
  }


  std::optional<LevelChoice>
  AutomaticPlanner::choose_forest(CellSystem        &system,
                                  const unsigned int level) const
  {
    const bool is_asked = settings.coarse_space == SchwarzSettings::Coarse::q2;
    if (!system.forest ||
        !(is_asked || (wants_vertex_patches() && !traits.hides_pressure)))
      return {};

    const Communicator       &comm     = system.communicator();
    const Lists<unsigned int> families = gather_families(system);
    double                    jump     = 1;
    for (std::size_t f = 0; f < families.size(); ++f)
      {
        const auto [softest, stiffest] = modulus_range(system, families[f]);
        jump                           = std::max(jump, stiffest / softest);
      }
    const double share = static_cast<double>(comm.count(families.size())) /
                         static_cast<double>(comm.count(system.n_owned_cells));

    const bool serves =
      comm.max(jump) <=
        (level == 0 ? bearable_jump_on_finest : bearable_jump) &&
      (share <= greatest_share_of_parents ||
       system.forest->element->has_high_degree());
    if (!(is_asked ? level == 0 || share < 1 :
                     serves && HardCells(system, 1).are_mild()))
      return {};
    LevelChoice choice;
    choice.coarse    = Coarse::q2;
    choice.on_forest = true;
    choice.reason    = is_asked ? "" : has_levels;
    return choice;
  }


  LevelChoice
  AutomaticPlanner::choose_coarse_space(CellSystem        &system,
                                        const unsigned int level) const
  {
    LevelChoice choice;
    choice.coarse = requested_space(settings);
    if (choice.coarse != Coarse::q2)
      return choice;

    if (const std::optional<LevelChoice> on_forest =
          choose_forest(system, level))
      return *on_forest;

    // Vertex patches do not smooth along stretched cells, so those are
    // coarsened only across.
    if (!wants_vertex_patches())
      choice.block =
        compact_block(system, system.dimension == 2 ? 4 * 4 : 2 * 2 * 2);
    else if (!has_high_degree(system))
      choice.block = compact_block(system, 2);

    const bool has_q2 = choice.block != one_cell || has_high_degree(system);
    if (settings.coarse_space == SchwarzSettings::Coarse::q2)
      {
        if (!has_q2 && level == 0)
          throw InputError(
            "The Q2 coarse space needs a mesh that is refined from "
            "a coarser one. Refine the mesh, or leave "
            "the coarse space at automatic.");
        return choice;
      }

    if (has_simplices(system) && traits.has_pressure && wants_vertex_patches())
      {
        choice.coarse = Coarse::polynomial;
        choice.reason = system.dimension == 2 ? "the cells are triangles" :
                                                "the cells are tetrahedra";
        return choice;
      }

    if (level == 0 && !has_q2 && system.dimension == 3 &&
        traits.may_factorize && traits.has_pressure && wants_vertex_patches() &&
        has_small_vertex_patches(system))
      {
        choice.coarse = Coarse::polynomial;
        choice.reason = "there is no coarser mesh";
        return choice;
      }

    const bool use_q2 = has_q2 && longest_side(choice.block) <= longest_q2_side;
    const double jump = use_q2 ? jump_inside_blocks(system, choice.block) :
                                 overall_contrast(system);
    choice.coarse     = use_q2 ? Coarse::q2 : Coarse::aggregation;
    choice.reason     = use_q2 ? has_levels : "there is no coarser mesh";
    if (level > 0 && use_q2 && jump > bearable_jump &&
        jump < bearable_jump_with_sweeps && system.dimension == 3 &&
        wants_vertex_patches() && traits.has_pressure &&
        system.layout.n_global() > always_direct)
      choice.has_jumps = true;
    else if (jump >
             (level == 0 && use_q2 ? bearable_jump_on_finest : bearable_jump))
      {
        choice.coarse = Coarse::adaptive;
        choice.reason =
          concat(std::setprecision(2),
                 use_q2 ? "mu jumps by " :
                          "there is no coarser mesh, and mu varies by ",
                 jump,
                 use_q2 ? " inside the coarser cells" : "");
      }
    return choice;
  }


  std::string
  AutomaticPlanner::reason_to_factorize(
    const CellSystem               &system,
    const unsigned int              level,
    const LevelChoice              &choice,
    const std::optional<HardCells> &hard) const
  {
    // One factorization is quicker than several that overlap. A choice of the
    // user's still gets an iteration.
    if (hard && hard->fill_level() && hard->is_small() &&
        (level > 0 ||
         (settings.coarse_space == SchwarzSettings::Coarse::automatic &&
          settings.variant == Variant::multiplicative)))
      return hard->describe();

    if (level == 0 && traits.may_factorize && settings.is_automatic() &&
        is_direct_cheaper(system, choice.coarse == Coarse::q2, traits.n_loads))
      return concat(
        traits.n_loads > 1 ? concat("for ", traits.n_loads, " loads ") : "",
        "on a mesh this small or thin, that is quicker than iterating");
    return "";
  }


  bool
  AutomaticPlanner::is_small(const CellSystem  &system,
                             const LevelChoice &choice) const
  {
    const GlobalIndex n = system.layout.n_global();
    if (choice.coarse != Coarse::q2)
      return n <= always_direct ||
             (n <= (system.dimension == 2 ? direct_in_2d : direct_in_3d) &&
              3 * n < finest_size);
    return n <= std::clamp(finest_size / (100 * system.dimension),
                           least_q2_end,
                           greatest_q2_end) ||
           (!traits.has_pressure && !wants_vertex_patches());
  }


  LevelPlan
  AutomaticPlanner::last_level(const unsigned int level) const
  {
    if (level + 1 < settings.levels)
      throw InputError(concat("Levels = ",
                              settings.levels,
                              " is more than the ",
                              level + 1,
                              " levels that this mesh and coarse space "
                              "have. Ask for fewer, or for automatic."));
    return {};
  }


  LevelPlan
  AutomaticPlanner::operator()(CellSystem &system, const unsigned int level)
  {
    LamellaAssert(level <= history.size());
    history.resize(level);
    last_reason.clear();
    const bool on_coarse_cells =
      settings.subdomains == Subdomains::coarse_cells;
    const unsigned int n_levels =
      settings.levels == 0 && on_coarse_cells ? 2 : settings.levels;
    if (level == 0)
      finest_size = system.layout.n_global();
    else if (level + 1 != n_levels && system.parts)
      return plan_for_parts(system, level);
    else if (level + 1 == n_levels || system.basis != Topology::Basis::nodal)
      return last_level(level);

    LevelChoice choice = on_coarse_cells ? as_in_paper(system, level) :
                                           choose_coarse_space(system, level);
    if (level > 0 && choice.coarse == Coarse::q2 && choice.block == one_cell &&
        !choice.on_forest)
      return last_level(level);
    if (level > 0 && n_levels == 0 && is_small(system, choice))
      {
        last_reason = choice.coarse == Coarse::q2 ? "" : choice.reason;
        return {};
      }

    const std::optional<HardCells> hard = find_hard_cells(system);
    if (n_levels == 0)
      last_reason = reason_to_factorize(system, level, choice, hard);
    if (!last_reason.empty())
      return {};

    if (!on_coarse_cells)
      choose_patches(system, choice);
    complete(system, choice);
    LevelPlan plan = hard ? plan_for_cells(system, *hard, choice) :
                            choice.plan(system.dimension);
    history.push_back(choice);
    return plan;
  }


  std::map<std::string, std::string>
  AutomaticPlanner::choices() const
  {
    return history.empty() ? std::map<std::string, std::string>() :
                             history[0].names(traits.has_pressure);
  }


  std::string
  AutomaticPlanner::summary() const
  {
    std::vector<std::string> stages;
    for (std::size_t l = 0; l < history.size(); ++l)
      if (l == 0 || history[l].coarse != history[l - 1].coarse)
        stages.push_back(history[l].describe(traits.has_pressure));
    if (!last_reason.empty())
      stages.push_back("a direct solve (" + last_reason + ")");
    return join(stages, "; below that, ");
  }
} // namespace Lamella::internal
