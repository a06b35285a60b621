#pragma once

#include <lamella/schwarz/level_choice.h>

namespace Lamella::internal
{
  /**
   * A Planner that measures each level's LevelFacts, asks choose() for the
   * method, and remembers the answers for the log. It takes no decision itself.
   */
  class AutomaticPlanner
  {
  public:
    AutomaticPlanner(const SchwarzSettings &settings,
                     const ProblemTraits   &traits)
      : settings(settings)
      , traits(traits)
    {}

    /** Collective. The levels must be asked for in order. */
    LevelPlan
    operator()(CellSystem &system, unsigned int level);

    /** What was chosen and why, in one line. */
    std::string
    summary() const;

    /** The names of what the finest level got, for the results. */
    std::map<std::string, std::string>
    choices() const;

    /** Sentences on settings that did more than they say, or nothing. */
    std::vector<std::string>
    notes() const
    {
      return notes_on_finest;
    }

  private:
    SchwarzSettings settings;
    ProblemTraits   traits;

    GlobalIndex              n_finest_unknowns = 0;
    std::vector<LevelChoice> history;
    std::vector<std::string> notes_on_finest;
  };
} // namespace Lamella::internal
