#pragma once

#include <lamella/coarse/q2_space.h>
#include <lamella/schwarz/schwarz.h>

namespace Lamella::internal
{
  /** The method on a level that has patches, with nothing left automatic. */
  struct LevelChoice
  {
    enum class Coarse
    {
      none,
      q2,
      aggregation,
      adaptive,
      polynomial
    };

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

    /** The names of its parts, for the results. */
    std::map<std::string, std::string>
    names(bool has_pressure) const;

    Coarse      coarse = Coarse::none;
    std::string reason;
    Q2Kind      q2_kind = Q2Kind::harmonic;

    /** Whether the Q2 space is that of a Forest, and not of blocks. */
    bool on_forest = false;

    /** Whether the Q2 space has cells in which mu jumps. */
    bool has_jumps = false;

    /** Whether the patches are those of the vertices, and not the subdomains.
     */
    bool on_vertices = false;

    Shape shape = Shape::blocks;

    /** The subdomains unless they are graph parts, and the cells of a Q2 space.
     */
    Index3 block = {1, 1, 1};

    /** The cells in a graph part, or the parts in a group. */
    unsigned int part_size = 0;

    unsigned int          overlap = 1, n_sweeps = 1;
    Ordering              ordering = Ordering::colored;
    LocalSolvers::Options local_solvers;
  };
} // namespace Lamella::internal
