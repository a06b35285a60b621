#include <lamella/patches/cell_shapes.h>
#include <lamella/schwarz/planner.h>
#include <lamella/solver/methods.h>
#include <lamella/solver/size_limits.h>

namespace Lamella::internal
{
  namespace
  {
    /** What a factorization costs, in steps of the automatic method: about the
     * least in 2D, and one for so many unknowns in 3D. */
    constexpr double least_patience = 60, unknowns_per_step = 2000;

    /** Beyond this cost, wider patches are tried first. */
    constexpr double greatest_patience = 150;

    /** Large overlapping parts, which bear stretched cells and rough materials.
     */
    SchwarzSettings
    wide_settings(const Problem &problem, SchwarzSettings settings)
    {
      settings.subdomains     = SchwarzSettings::Subdomains::graph_partition;
      settings.subdomain_size = 256;
      settings.overlap        = problem.system.dimension == 2 ? 4 : 2;
      if (problem.system.shares_pressures)
        settings.subdomain_size *= 4;
      else if (problem.formulation == Formulation::saddle_point)
        settings.coarse_space = SchwarzSettings::Coarse::adaptive;
      return settings;
    }

    /** Each step that sorts the cells replaces their groups. */
    void
    copy_groups(const CellSystem &system, std::vector<std::uint64_t> &groups)
    {
      for (std::size_t c = 0; c < groups.size(); ++c)
        groups[c] = system.cells[c].group;
    }
  } // namespace


  ProblemTraits
  traits_of(const Problem &problem)
  {
    ProblemTraits traits;
    traits.has_pressure = problem.formulation == Formulation::saddle_point;
    traits.spectral     = problem.model.fe.spectral;
    traits.cell_extent  = aligned_extent(problem.system);
    return traits;
  }


  Preconditioner::Preconditioner(Problem                &problem,
                                 const SolverParameters &parameters,
                                 const Kind              kind,
                                 const unsigned int      n_loads)
  {
    CellSystem &system = problem.system;
    subdomains.resize(system.n_owned_cells);
    if (kind == Kind::pivoting)
      {
        factorization = factorize_with_mumps(system);
        own_matrix    = std::make_unique<SystemOperator>(system);
        levels        = {{system.layout.n_global(), 1, 1, 1}};
        method        = "a sparse direct factorization with pivoting";
        return;
      }

    if (kind == Kind::direct)
      {
        schwarz = std::make_unique<Schwarz>(
          system,
          parameters.schwarz.variant,
          [](CellSystem & /*system*/, unsigned int /*level*/) {
            return LevelPlan();
          });
        method = "a sparse direct factorization";
        if (!parameters.schwarz.is_automatic())
          notes = {"The entries of Solver/Schwarz have no effect with Method = "
                   "direct."};
      }
    else
      {
        ProblemTraits traits = traits_of(problem);
        traits.n_loads       = n_loads;
        const auto planner   = std::make_shared<AutomaticPlanner>(
          kind == Kind::requested ? parameters.schwarz :
                                      wide_settings(problem, parameters.schwarz),
          traits);
        const auto plan_and_record = [this, planner](CellSystem        &own,
                                                     const unsigned int level) {
          LevelPlan plan = (*planner)(own, level);
          if (level == 0 && plan.patches)
            plan.patches = [this, rule = plan.patches](CellSystem &finest) {
              Patches patches = rule(finest);
              copy_groups(finest, subdomains);
              return patches;
            };
          return plan;
        };
        schwarz = std::make_unique<Schwarz>(
          system, parameters.schwarz.variant, plan_and_record);
        method  = planner->summary();
        choices = planner->choices();
        if (kind == Kind::requested)
          notes = planner->notes();

        // A cell is in several of these, so its parent stands in for them.
        if (choices.count("subdomains") > 0 &&
            choices.at("subdomains") == "vertex patches")
          copy_groups(system, subdomains);
      }
    levels = schwarz->statistics();
  }


  std::vector<Attempt>
  attempts_for(const Problem &problem, const SolverParameters &parameters)
  {
    using Kind = Preconditioner::Kind;
    if (parameters.method == SolverParameters::Method::direct)
      return {{Kind::direct, least_patience}, {Kind::pivoting, std::nullopt}};
    if (!parameters.is_automatic())
      return {{Kind::requested, std::nullopt}};

    const double cost =
      problem.system.dimension == 2 ?
        0 :
        static_cast<double>(problem.system.layout.n_global()) /
          unknowns_per_step;
    const auto patience = static_cast<unsigned int>(
      std::clamp(cost, least_patience, greatest_patience));
    const bool fits = factorization_fits(problem);

    std::vector<Attempt> attempts = {{Kind::requested, patience}};
    if (cost > greatest_patience || !fits)
      attempts.push_back(
        {Kind::wide_patches, std::max<double>(cost, patience)});
    if (fits)
      attempts.insert(attempts.end(),
                      {{Kind::direct, least_patience}, {Kind::pivoting, {}}});
    attempts.back().patience.reset();
    return attempts;
  }
} // namespace Lamella::internal
