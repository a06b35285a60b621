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
    constexpr Index3 one_cell = {1, 1, 1};

    /** The cells of a subdomain, unless the user says otherwise. */
    constexpr unsigned int usual_subdomain_size = 64;

    /** Sides within this ratio count as equally long; it lies safely below two.
     */
    constexpr double like_sides = 1.7;

    /** A Q2 cell with a longer side, a large prime, is too much for one local
     * solver. */
    constexpr unsigned int longest_q2_side = 7;

    /** The jumps of mu that a coarse space bears unless it is adaptive. Vertex
     * patches bear more on the finest level than on each of several. */
    constexpr double bearable_jump = 10, bearable_jump_on_finest = 30;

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

    /** Vertex patches must make up for a coarse space that is much coarser: by
     * this many sweeps over aggregation, and at most over Q2. */
    constexpr unsigned int sweeps_over_aggregation = 4, most_sweeps = 7;

    /** Regions are too ill conditioned for single precision; wide patches have
     * fewer unknowns than this. */
    constexpr unsigned int largest_single_beside_regions = 1300;

    constexpr unsigned int largest_block_under_regions = 64;

    /**
     * The polynomial space, by dimension: the simplices in a part, and the mesh
     * beyond which parts grow. They then grow with the root of the mesh, so
     * that the coarse factorization keeps its share of the time.
     */
    constexpr std::array<double, 2> simplices_in_part   = {40, 80},
                                    cells_before_growth = {5e5, 1.25e5};

    /** Two sweeps take two thirds of the steps, in about the same time. */
    constexpr unsigned int sweeps_over_polynomials = 2;

    /** This saves a fifth of the steps on tetrahedra; half or twice as much
     * saves less. */
    constexpr double softening_over_polynomials = 0.2;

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

    /** Collective. */
    bool
    has_simplices(const CellSystem &system)
    {
      return system.communicator().any(system.n_owned_cells > 0 &&
                                       system.element_of(0).vertices.size() ==
                                         system.dimension + 1);
    }

    /** The space that the user asks for, or else Q2. */
    LevelChoice::Coarse
    requested_space(const SchwarzSettings &settings)
    {
      using Asked  = SchwarzSettings::Coarse;
      using Coarse = LevelChoice::Coarse;
      return settings.levels == 1                        ? Coarse::none :
             settings.coarse_space == Asked::aggregation ? Coarse::aggregation :
             settings.coarse_space == Asked::adaptive    ? Coarse::adaptive :
             settings.coarse_space == Asked::polynomial  ? Coarse::polynomial :
                                                           Coarse::q2;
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


  LevelChoice
  AutomaticPlanner::choose_coarse_space(CellSystem        &system,
                                        const unsigned int level) const
  {
    LevelChoice choice;
    choice.coarse = requested_space(settings);
    if (choice.coarse != Coarse::q2)
      return choice;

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

    const bool use_q2 = has_q2 && longest_side(choice.block) <= longest_q2_side;
    const double jump = use_q2 ? jump_inside_blocks(system, choice.block) :
                                 overall_contrast(system);
    choice.coarse     = use_q2 ? Coarse::q2 : Coarse::aggregation;
    choice.reason     = use_q2 ?
                          "the mesh has levels, and mu is smooth in their cells" :
                          "there is no coarser mesh";
    if (jump > (level == 0 && use_q2 ? bearable_jump_on_finest : bearable_jump))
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


  void
  AutomaticPlanner::choose_patches(const CellSystem &system,
                                   LevelChoice      &choice) const
  {
    const bool wants_graph = settings.subdomains == Subdomains::graph_partition;
    choice.part_size = settings.subdomain_size > 0 ? settings.subdomain_size :
                                                     usual_subdomain_size;
    choice.local_solvers.single_precision =
      settings.allow_single && traits.has_pressure;
    if (choice.coarse == Coarse::q2)
      {
        choice.on_vertices = wants_vertex_patches();
        choice.shape       = wants_graph || settings.subdomain_size > 0 ?
                               Shape::graph_parts :
                               Shape::blocks;
        choice.q2_kind =
          choice.on_vertices ? Q2Kind::harmonic : Q2Kind::linear_pressure;
        if (choice.on_vertices)
          choice.n_sweeps =
            std::clamp(longest_side(choice.block) - 1, 1U, most_sweeps);
        return;
      }

    if (choice.coarse == Coarse::polynomial &&
        (settings.subdomains == Subdomains::automatic ||
         settings.subdomains == Subdomains::vertex_patches))
      return choose_polynomials(system, choice);

    // Blocks of the lattice are rounder than a partitioner's parts, and
    // often equal.
    choice.block             = compact_block(system, choice.part_size * 3 / 4);
    const std::uint64_t size = volume_of(choice.block);
    const bool          fits =
      2 * size >= choice.part_size && size <= 4 * choice.part_size;
    choice.shape = fits && !wants_graph ? Shape::blocks : Shape::graph_parts;
    choice.on_vertices = settings.subdomains == Subdomains::vertex_patches;
    if (choice.coarse == Coarse::none)
      return;
    if (choice.on_vertices)
      choice.n_sweeps = sweeps_over_aggregation;
    if (settings.subdomains == Subdomains::automatic && system.dimension == 2)
      choice.overlap = 2;
  }


  void
  AutomaticPlanner::choose_polynomials(const CellSystem &system,
                                       LevelChoice      &choice) const
  {
    // A square is as much as two triangles, and a cube as five tetrahedra.
    const unsigned int d                  = system.dimension;
    const double       simplices_per_cell = has_simplices(system) ? 1 :
                                            d == 2                ? 2 :
                                                                    5;
    const double       n =
      simplices_per_cell *
      static_cast<double>(system.communicator().count(system.n_owned_cells));
    if (settings.subdomain_size == 0)
      choice.part_size =
        std::lround(simplices_in_part.at(d - 2) / simplices_per_cell *
                    std::sqrt(std::max(1., n / cells_before_growth.at(d - 2))));

    choice.on_vertices = true;
    choice.n_sweeps    = sweeps_over_polynomials;
    choice.local_solvers.softening =
      softening_over_polynomials;
    choice.local_solvers.rounded_rows = choice.local_solvers.single_precision && RoundedRows::suit(system);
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
        choice.coarse != Coarse::q2 && is_direct_cheaper(system))
      return "on a mesh this small or thin, that is quicker than iterating";
    return "";
  }


  void
  AutomaticPlanner::complete(const CellSystem &system,
                             LevelChoice      &choice) const
  {
    choice.overlap  = std::max(choice.overlap, settings.overlap);
    choice.ordering = settings.ordering;
    if (settings.sweeps > 0)
      choice.n_sweeps = settings.sweeps;

    choice.local_solvers.pressure_space =
      settings.pressure_space > 0 ?
        static_cast<PressureSpace>(settings.pressure_space) :
      choice.on_vertices && choice.overlap == 1 ? PressureSpace::zero_mean :
      choice.coarse == Coarse::none             ? PressureSpace::trimmed :
                                      PressureSpace::trimmed_zero_mean;

    using Interior = SchwarzSettings::Interior;
    if (settings.q2_interior == Interior::harmonic ||
        (system.tensor_element && system.tensor_element->hollow_centre))
      choice.q2_kind = Q2Kind::harmonic;
    else if (settings.q2_interior != Interior::automatic)
      choice.q2_kind = settings.q2_interior == Interior::constant_pressure ?
                         Q2Kind::constant_pressure :
                         Q2Kind::linear_pressure;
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


  std::optional<HardCells>
  AutomaticPlanner::find_hard_cells(const CellSystem &system) const
  {
    if (settings.subdomains != Subdomains::automatic || !wants_vertex_patches())
      return {};
    const std::array<double, 3> cell = cell_extent();
    const auto [shortest, longest] =
      std::minmax_element(cell.begin(), cell.begin() + system.dimension);
    return HardCells(system, *longest / *shortest);
  }


  LevelPlan
  AutomaticPlanner::plan_for_cells(const CellSystem &system,
                                   const HardCells  &hard,
                                   LevelChoice      &choice) const
  {
    // Regions need little from a coarse space, so the next level may as well be
    // small.
    if (const Index3 block = compact_block(system, 1U << system.dimension);
        hard.fill_level() && system.tensor_element && settings.levels <= 2 &&
        block != one_cell && volume_of(block) <= largest_block_under_regions &&
        requested_space(settings) == Coarse::q2)
      {
        choice.coarse  = Coarse::q2;
        choice.q2_kind = Q2Kind::harmonic;
        choice.block   = block;
      }
    if (hard.fill_level())
      {
        choice.n_sweeps                     = std::max(settings.sweeps, 1U);
        choice.local_solvers.pressure_space = PressureSpace::zero_mean;
      }
    if (hard.have_regions())
      choice.local_solvers.rounded_rows = false;
    if (hard.have_regions())
      choice.local_solvers.largest_single =
        hard.fill_level() ? 0 : largest_single_beside_regions;

    LevelPlan plan = choice.plan(system.dimension);
    if (choice.on_vertices && has_high_degree(system))
      plan.patches = largest_vertex_patches;
    if (hard.matter(choice.on_vertices))
      {
        plan.patches = [hard,
                        usual       = plan.patches,
                        on_vertices = choice.on_vertices](CellSystem &level) {
          return hard.patches(level, usual, on_vertices);
        };
        choice.reason =
          concat(hard.fill_level() ? "regions replace these patches" :
                                     "larger patches follow the cells' shapes",
                 ", since ",
                 hard.describe());
      }
    return plan;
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
    else if (level + 1 == n_levels || system.basis != Topology::Basis::nodal)
      return last_level(level);

    LevelChoice choice = on_coarse_cells ? as_in_paper(system, level) :
                                           choose_coarse_space(system, level);
    if (level > 0 && choice.coarse == Coarse::q2 && choice.block == one_cell)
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
