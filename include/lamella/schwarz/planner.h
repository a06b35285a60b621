#pragma once

#include <lamella/coarse/q2_space.h>
#include <lamella/schwarz/schwarz.h>
#include <lamella/schwarz/settings.h>

namespace Lamella::internal
{
  /**
   * Turns the settings into a plan for each level, and fills in what is
   * automatic.
   *
   * The fastest level has vertex patches over a harmonic Q2 space. It serves as
   * long as there is a coarser mesh, and the material is smooth in its cells.
   * Where either ends, a small level is solved directly, and a large one gets
   * larger subdomains with the aggregation or the adaptive space.
   */
  class AutomaticPlanner
  {
  public:
    AutomaticPlanner(const SchwarzSettings &settings,
                     const ProblemTraits   &traits);

    /** Collective; a Planner. The levels must be asked for in order. */
    LevelPlan
    operator()(CellSystem &system, unsigned int level);

    /** What was chosen and why, in one line. */
    std::string
    summary() const;

    /** The names of what the finest level got, for the results. */
    std::map<std::string, std::string>
    choices() const;

  private:
    using Subdomains = SchwarzSettings::Subdomains;
    using Coarse     = SchwarzSettings::Coarse;

    enum class Shape
    {
      blocks,
      graph_parts
    };

    /** What one level gets. Its coarse space is `automatic` if it has none. */
    struct Choice
    {
      Coarse      coarse = Coarse::automatic;
      std::string reason;

      /** Whether the patches are those of the vertices, and not the subdomains.
       */
      bool on_vertices = false;

      Shape shape = Shape::blocks;

      /** The subdomains if they are blocks, and the cells of a Q2 space. */
      Index3 block = {1, 1, 1};

      unsigned int overlap = 1, pressure_space = 1;
    };

    bool
    wants_vertex_patches() const;
    Index3
    q2_block(const CellSystem &system, unsigned int level) const;
    Index3
    compact_block(const CellSystem &system, unsigned int n_cells) const;
    void
    choose_coarse_space(CellSystem  &system,
                        unsigned int level,
                        Choice      &choice) const;
    bool
    is_last(const CellSystem &system,
            unsigned int      level,
            const Choice     &choice) const;
    void
    choose_patches(const CellSystem &system, Choice &choice) const;
    unsigned int
    subdomain_size() const;
    PatchRule
    disjoint_subdomains(const Choice &choice) const;
    Q2Kind
    q2_kind(const CellSystem &system, const Choice &choice) const;
    LevelPlan
    make_plan(const CellSystem &system, const Choice &choice) const;
    std::string
    name_of_patches(const Choice &choice) const;

    SchwarzSettings settings;
    ProblemTraits   traits;

    GlobalIndex finest_size = 0;

    /** The levels so far that have patches. */
    std::vector<Choice> history;

    /** Why the last level is solved directly, if it is not just small. */
    std::string last_reason;
  };
} // namespace Lamella::internal
