// The patches, sweeps and local solvers that go with a coarse space. planner.cc
// chooses that.

#include <lamella/base/text.h>
#include <lamella/patches/cell_shapes.h>
#include <lamella/patches/part_graph.h>
#include <lamella/patches/quadrature_form.h>
#include <lamella/schwarz/planner.h>

namespace Lamella::internal
{
  namespace
  {
    /** The cells of a subdomain, unless the user says otherwise. */
    constexpr unsigned int usual_subdomain_size = 64;

    /** Vertex patches must make up for a coarse space that is much coarser: by
     * this many sweeps over aggregation, and at most over Q2. */
    constexpr unsigned int sweeps_over_aggregation = 4, most_sweeps = 7;

    /** See LevelChoice::has_jumps. */
    constexpr unsigned int sweeps_over_jumps = 2;

    /** Regions are too ill conditioned for single precision; wide patches have
     * fewer unknowns than this. */
    constexpr unsigned int largest_single_beside_regions = 1300;

    constexpr unsigned int largest_block_under_regions = 64;

    /** The cells in a part of the polynomial space; of simplices, by dimension.
     */
    constexpr std::array<unsigned int, 2> simplices_in_part  = {40, 120};
    constexpr unsigned int                hypercubes_in_part = 80;

    /** The parts that make a patch of their level, and a part of the next; and
     * more unknowns than any such patch has. */
    constexpr unsigned int parts_in_group = 8, largest_group = 10000;

    /** Beyond this PartGraph::factorization_cost(), another level is quicker,
     * if materials let it have at most this share of the parts. */
    constexpr double greatest_factorization_cost = 3000,
                     greatest_share_of_groups    = 0.6;

    /** Likewise beyond so many unknowns, even in a thin body. */
    constexpr GlobalIndex most_factorized = 15000;

    /** A group does not see how its neighbors give way to its pressures, and
     * would overshoot. With 0.03 the sweeps diverge, and 0.1 to 0.3 do equally
     * well. */
    constexpr double softening_of_groups = 0.15;

    /** They cost little, and with this many the finest level takes as few steps
     * as over a factorization. */
    constexpr unsigned int sweeps_of_groups = 4;

    /** Two sweeps take two thirds of the steps, in about the same
     * time. */
    constexpr unsigned int sweeps_over_polynomials = 2;

    /** This saves a fifth of the steps on tetrahedra; half or twice as much
     * saves less. */
    constexpr double softening_over_polynomials = 0.2;


    /**
     * Vertex patches smooth poorly among many distorted tetrahedra: this share
     * of them beyond this distortion, where a good mesh has about an eighth.
     * Smaller parts, more sweeps and more softening then take three fifths of
     * the steps, in about the same time.
     */
    constexpr double share_of_distorted = 0.35, distorted = 2.8,
                     softening_if_distorted  = 0.6;
    constexpr unsigned int part_if_distorted = 48, sweeps_if_distorted = 5;

    /** A patch may have a cell only for the sake of a master, and no way to
     * change that cell's volume. This keeps it regular, and saves a third of
     * the steps. */
    constexpr double softening_on_forest = 0.2;

    /** A spectral level's patches share inverses up to this size, if it has so
     * many cells for each of a patch's unknowns. With fewer, the models cost
     * more than they save. */
    constexpr unsigned int largest_spectral_model  = 1300;
    constexpr double       cells_per_model_unknown = 2;

    /** The unknowns inside the cells round a regular vertex. */
    double
    vertex_patch_size(const CellSystem &system)
    {
      const Element     &element = *system.tensor_element;
      const unsigned int d       = system.dimension;
      return d * std::pow(2 * element.points.size() - 3, d) +
             (element.n_pressures() << d);
    }

    /** Collective. */
    bool
    is_mostly_distorted(const CellSystem &system)
    {
      const std::vector<float> values = distortions(system);
      const auto               n =
        std::count_if(values.begin(),
                      values.begin() + system.n_owned_cells,
                      [](const float value) { return value > distorted; });
      const Communicator &comm = system.communicator();
      return static_cast<double>(comm.count(n)) >
             share_of_distorted *
               static_cast<double>(comm.count(system.n_owned_cells));
    }

    /** Collective. Whether a level has many cells, of which few are equal. */
    bool
    is_varied(const CellSystem &system)
    {
      constexpr std::uint64_t fewest_cells = 200, cells_per_kind = 16;
      const std::uint64_t n = system.communicator().count(system.n_owned_cells);
      return n >= fewest_cells &&
             cells_per_kind * n_kinds_of_cells(system, true) > n;
    }
  } // namespace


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
        if (choice.on_forest && choice.on_vertices)
          choice.local_solvers.softening = softening_on_forest;
        choice.shape = wants_graph || settings.subdomain_size > 0 ?
                         Shape::graph_parts :
                         Shape::blocks;
        choice.q2_kind =
          choice.on_vertices ? Q2Kind::harmonic : Q2Kind::linear_pressure;
        if (choice.on_vertices)
          choice.n_sweeps =
            std::clamp(longest_side(choice.block) - 1,
                       choice.has_jumps ? sweeps_over_jumps : 1U,
                       most_sweeps);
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
    if (settings.subdomain_size == 0)
      choice.part_size = has_simplices(system) ?
                           simplices_in_part.at(system.dimension - 2) :
                           hypercubes_in_part;

    choice.on_vertices = true;
    choice.n_sweeps    = sweeps_over_polynomials;

    choice.local_solvers.softening = softening_over_polynomials;
    choice.local_solvers.couplings = !QuadratureForm::serves_cells_of(system);

    if (settings.subdomain_size == 0 && system.dimension == 3 &&
        has_simplices(system) && is_mostly_distorted(system))
      {
        choice.part_size               = part_if_distorted;
        choice.n_sweeps                = sweeps_if_distorted;
        choice.local_solvers.softening = softening_if_distorted;
      }
  }


  LevelPlan
  AutomaticPlanner::plan_for_parts(const CellSystem  &system,
                                   const unsigned int level)
  {
    const PartGraph &graph   = *system.parts;
    const auto       n_parts = static_cast<double>(graph.parts.size());
    if (settings.levels == 0 && system.layout.n_global() <= most_factorized &&
        graph.factorization_cost() < greatest_factorization_cost)
      return {};
    if (static_cast<double>(graph.groups(parts_in_group, true).size()) >
        (settings.levels == 0 ? greatest_share_of_groups * n_parts :
                                n_parts - 1))
      return last_level(level);

    LevelChoice choice;
    choice.coarse    = Coarse::polynomial;
    choice.shape     = Shape::groups_of_parts;
    choice.part_size = parts_in_group;
    choice.n_sweeps  = sweeps_of_groups;
    choice.ordering  = settings.ordering;

    LocalSolvers::Options &options = choice.local_solvers;
    options.couplings              = true;
    options.single_precision       = settings.allow_single;
    options.softening              = softening_of_groups;
    options.largest_dense          = largest_group;
    history.push_back(choice);
    return choice.plan(system.dimension);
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
        choice.coarse = Coarse::q2;
        choice.block  = block;
        if (settings.q2_interior == SchwarzSettings::Interior::automatic)
          choice.q2_kind = Q2Kind::harmonic;
      }
    if (hard.fill_level())
      {
        choice.n_sweeps                = std::max(settings.sweeps, 1U);
        choice.local_solvers.couplings = false;
        if (settings.pressure_space == 0)
          choice.local_solvers.pressure_space = PressureSpace::zero_mean;
      }

    choice.local_solvers.indefinite = hard.are_extreme();
    if (hard.have_regions())
      choice.local_solvers.largest_single =
        hard.fill_level() ? 0 : largest_single_beside_regions;

    // With few kinds of cells, equal patches share their inverses anyway. Those
    // of a mesh without levels are seldom alike.
    if (choice.on_vertices && choice.coarse == Coarse::q2 &&
        !hard.fill_level() && QuadratureForm::of(system) != nullptr &&
        is_varied(system))
      {
        LocalSolvers::Options &options = choice.local_solvers;
        if (has_high_degree(system))
          {
            // The operator gives residuals for less than a model's couplings
            // would.
            const double size       = vertex_patch_size(system);
            options.largest_similar = largest_spectral_model;
            options.share_similar =
              size <= largest_spectral_model &&
              cells_per_model_unknown * size <=
                static_cast<double>(
                  system.communicator().count(system.n_owned_cells));
          }
        else
          options.share_similar = options.couplings = true;
        if (settings.q2_interior == SchwarzSettings::Interior::automatic &&
            hard.are_mild() && !choice.has_jumps)
          choice.q2_kind = Q2Kind::rediscretized;
      }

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
} // namespace Lamella::internal
