#include <lamella/base/text.h>
#include <lamella/schwarz/planner.h>

#include <utility>

namespace Lamella::internal
{
  namespace
  {
    /** Reset the settings that tune a method and do not name one. Returns the
     * names of those that were set. */
    std::vector<std::string>
    reset_tuning(SchwarzSettings &settings)
    {
      std::vector<std::string> names;
      const auto               reset = [&](const auto entry, const char *name) {
        const auto usual = SchwarzSettings().*entry;
        if (std::exchange(settings.*entry, usual) != usual)
          names.emplace_back(name);
      };
      reset(&SchwarzSettings::variant, "Variant");
      reset(&SchwarzSettings::subdomain_size, "Subdomain size");
      reset(&SchwarzSettings::overlap, "Overlap");
      reset(&SchwarzSettings::pressure_space, "Pressure space");
      reset(&SchwarzSettings::q2_interior, "Q2 interior");
      reset(&SchwarzSettings::ordering, "Ordering");
      reset(&SchwarzSettings::sweeps, "Sweeps");
      return names;
    }

    /** What the @p usual choice has and the other lacks, in words. */
    std::string
    what_is_lost(const LevelChoice &usual, const LevelChoice &choice)
    {
      if (usual.direct)
        return "a direct solve";
      if (usual.hard.matter(usual.on_vertices) &&
          !choice.hard.matter(choice.on_vertices))
        return "larger patches, since " + usual.hard.describe();
      if (usual.on_vertices && !choice.on_vertices)
        return "vertex patches";
      if (usual.space.kind != choice.space.kind)
        return "the " + usual.names(false).at("coarse_space") + " coarse space";
      return "";
    }
  } // namespace


  std::vector<std::string>
  notes_on(const LevelChoice     &choice,
           const LevelFacts      &facts,
           const SchwarzSettings &settings)
  {
    SchwarzSettings                plain  = settings;
    const std::vector<std::string> tuning = reset_tuning(plain);
    std::vector<std::string>       notes;
    if (!tuning.empty() && choice.shape != LevelChoice::Shape::coarse_cells)
      if (const std::string lost = what_is_lost(choose(facts, plain), choice);
          !lost.empty())
        notes.push_back(concat("Without the setting of ",
                               join(tuning, " and "),
                               ", automatic would take ",
                               lost,
                               "."));

    const bool is_q2 = choice.space.kind == SchwarzSettings::Coarse::q2;
    if (settings.coarse_space != SchwarzSettings::Coarse::automatic &&
        !choice.space.kind)
      notes.emplace_back("Coarse space has no effect with Levels = 1.");
    if (settings.q2_interior != plain.q2_interior && !is_q2)
      notes.emplace_back("Q2 interior has no effect without a Q2 space.");
    if (settings.pressure_space > 0 && !facts.traits.has_pressure)
      notes.emplace_back(
        "Pressure space has no effect without pressure unknowns.");
    if (settings.pressure_space > 0 && facts.shares_pressures)
      notes.emplace_back(
        "Pressure space has no effect on a continuous pressure.");
    if (settings.subdomain_size > 0 &&
        (choice.shape == LevelChoice::Shape::coarse_cells ||
         (choice.on_vertices && (is_q2 || !choice.space.kind))))
      notes.emplace_back("Subdomain size has no effect on these Subdomains.");
    if (settings.sweeps > 0 && settings.variant != Variant::multiplicative &&
        settings.variant != Variant::symmetric_multiplicative)
      notes.emplace_back(
        "Sweeps has no effect on the finest level of this Variant.");
    return notes;
  }


  LevelPlan
  AutomaticPlanner::operator()(CellSystem &system, const unsigned int level)
  {
    LamellaAssert(level <= history.size());
    history.resize(level);
    if (level == 0)
      n_finest_unknowns = system.layout.n_global();

    ProblemTraits own = traits;
    for (const LevelChoice &finer : history)
      for (unsigned int k = 0; k < 3; ++k)
        own.cell_extent[k] *= finer.space.block[k];
    LevelFacts facts        = LevelFacts::measure(system, own);
    facts.level             = level;
    facts.n_finest_unknowns = n_finest_unknowns;

    const LevelChoice &choice = history.emplace_back(choose(facts, settings));
    if (level == 0)
      notes_on_finest = notes_on(choice, facts, settings);
    return choice.plan(system.dimension);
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
      if (const LevelChoice &choice = history[l];
          choice.direct ?
            !choice.direct->empty() :
            l == 0 || choice.space.kind != history[l - 1].space.kind)
        stages.push_back(choice.describe(traits.has_pressure));
    return join(stages, "; below that, ");
  }
} // namespace Lamella::internal
