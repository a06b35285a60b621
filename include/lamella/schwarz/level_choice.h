#pragma once

#include <lamella/coarse/q2_space.h>
#include <lamella/schwarz/level_facts.h>
#include <lamella/schwarz/schwarz.h>

namespace Lamella::internal
{
  /** A level's coarse space. */
  struct SpaceChoice
  {
    /** Never automatic; empty if the level has none. */
    std::optional<SchwarzSettings::Coarse> kind;

    /** Why automatic takes it. */
    std::string reason = {};

    /** The cells in one of a Q2 space, and whether mu jumps among them. */
    Index3 block     = {1, 1, 1};
    bool   has_jumps = false;
  };


  /** The method on a level, with nothing left automatic. */
  struct LevelChoice
  {
    /** How the level is cut into disjoint subdomains. */
    enum class Shape
    {
      coarse_cells,
      blocks,
      graph_parts,
      /** On a level with a PartGraph. */
      groups_of_parts
    };

    LevelPlan
    plan(unsigned int dimension) const;

    /** The choice and its reason, in words. */
    std::string
    describe(bool has_pressure) const;

    /** The names of its parts, for the results. A direct solve has none. */
    std::map<std::string, std::string>
    names(bool has_pressure) const;

    /** If it is set, the level is solved directly, and the other members mean
     * nothing. It says why, unless the level is just the last. */
    std::optional<std::string> direct;

    SpaceChoice space;
    Q2Kind      q2_kind = Q2Kind::harmonic;

    /** Whether the patches are those of the vertices and not the subdomains,
     * and whether those that lie inside others are left out. */
    bool on_vertices = false, only_largest = false;

    Shape shape = Shape::blocks;

    /** The cells in a subdomain that is a block or a coarse cell. */
    Index3 block = {1, 1, 1};

    /** The cells in a graph part, or the parts in a group. */
    unsigned int part_size = 0;

    /** The cells that get larger patches. */
    HardCells hard;

    unsigned int          overlap = 1, n_sweeps = 1;
    Ordering              ordering = Ordering::colored;
    LocalSolvers::Options local_solvers;
  };


  /**
   * The method for a level. It decides the coarse space, then whether a direct
   * solve is better, and then the patches, and goes back on none of these.
   * Throws an InputError if a setting cannot be obeyed.
   */
  LevelChoice
  choose(const LevelFacts &facts, const SchwarzSettings &settings);

  /** For the finest level, where the settings have led to a @p choice that
   * their user may not expect. */
  std::vector<std::string>
  notes_on(const LevelChoice     &choice,
           const LevelFacts      &facts,
           const SchwarzSettings &settings);
} // namespace Lamella::internal
