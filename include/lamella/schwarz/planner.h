#pragma once

#include <lamella/patches/hard_cells.h>
#include <lamella/schwarz/level_choice.h>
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
    using Coarse     = LevelChoice::Coarse;
    using Shape      = LevelChoice::Shape;

    static constexpr Index3 one_cell = {1, 1, 1};

    static unsigned int
    longest_side(const Index3 &block)
    {
      return *std::max_element(block.begin(), block.end());
    }

    static bool
    has_high_degree(const CellSystem &system);

    /** Collective. */
    static bool
    has_simplices(const CellSystem &system);

    /** The space that the user asks for, or else Q2. */
    static Coarse
    requested_space(const SchwarzSettings &settings);

    bool
    wants_vertex_patches() const;
    Index3
    compact_block(const CellSystem &system, unsigned int n_cells) const;

    /** The method of the paper, whose subdomains are the coarse cells. */
    LevelChoice
    as_in_paper(const CellSystem &system, unsigned int level) const;

    /** Collective. The Q2 space of a level's Forest, if that is asked for or
     * serves. */
    std::optional<LevelChoice>
    choose_forest(CellSystem &system, unsigned int level) const;

    /** Any other method: its coarse space, and then the patches to go with it.
     */
    LevelChoice
    choose_coarse_space(CellSystem &system, unsigned int level) const;
    void
    choose_patches(const CellSystem &system, LevelChoice &choice) const;

    /** Collective. The level's hard cells, if its patches are left to the
     * planner. */
    std::optional<HardCells>
    find_hard_cells(const CellSystem &system) const;

    /** The plan, with the patches that the cells' degree and shapes call for.
     */
    LevelPlan
    plan_for_cells(const CellSystem &system,
                   const HardCells  &hard,
                   LevelChoice      &choice) const;

    /** The mean extent of the next level's cells in each direction. */
    std::array<double, 3>
    cell_extent() const;

    /** Vertex patches over the polynomial space. */
    void
    choose_polynomials(const CellSystem &system, LevelChoice &choice) const;

    /** The plan for a level of the polynomial space. */
    LevelPlan
    plan_for_parts(const CellSystem &system, unsigned int level);

    /** Why a level is best solved directly; empty if it is not. */
    std::string
    reason_to_factorize(const CellSystem               &system,
                        unsigned int                    level,
                        const LevelChoice              &choice,
                        const std::optional<HardCells> &hard) const;

    /** Fill in what both have in common, and what the settings override. */
    void
    complete(const CellSystem &system, LevelChoice &choice) const;

    /** Whether a level below the finest is best solved directly. */
    bool
    is_small(const CellSystem &system, const LevelChoice &choice) const;

    /** The plan for a level that cannot be coarsened. */
    LevelPlan
    last_level(unsigned int level) const;

    SchwarzSettings settings;
    ProblemTraits   traits;

    GlobalIndex finest_size = 0;

    /** The levels so far that have patches. */
    std::vector<LevelChoice> history;

    /** Why the last level is solved directly, if it is not just small. */
    std::string last_reason;
  };
} // namespace Lamella::internal
