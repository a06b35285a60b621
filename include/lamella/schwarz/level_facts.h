#pragma once

#include <lamella/patches/hard_cells.h>
#include <lamella/schwarz/settings.h>

namespace Lamella::internal
{
  /**
   * All that the planner knows of a level. It is the same on every rank. The
   * facts that take time to measure are functions, and are collective.
   */
  struct LevelFacts
  {
    enum class Cells
    {
      /** Quadrilaterals or hexahedra of a Lattice. */
      lattice,
      /** Those of a Forest. */
      forest,
      simplices,
      /** Any others with nodes. */
      unordered,
      /** Those of a PartGraph. */
      parts,
      /** The subdomains of an aggregation or adaptive space. */
      aggregates
    };

    /** What gather_families() makes of a Forest. */
    struct Families
    {
      /** Their number over that of the cells, and the greatest ratio of mu in
       * one. */
      double share = 1, jump = 1;
    };

    /** Collective. The result refers to the system. */
    static LevelFacts
    measure(CellSystem &system, const ProblemTraits &traits);

    /** Those of the problem, with the extent of this level's cells. */
    ProblemTraits traits;

    /** The finest level is number 0. */
    unsigned int level             = 0;
    GlobalIndex  n_finest_unknowns = 0;

    unsigned int  dimension  = 2;
    GlobalIndex   n_unknowns = 0;
    std::uint64_t n_cells    = 0;
    Cells         cells      = Cells::lattice;

    bool shares_pressures = false;

    /** The extent of the Lattice. */
    Index3 extent = {1, 1, 1};

    /** Whether the degree is above two, and whether the functions are harmonic
     * inside the cells. */
    bool has_high_degree = false, is_harmonic = false;

    /** Whether there is a QuadratureForm, and whether it stands in for some of
     * the matrices. */
    bool has_form = false, is_matrix_free = false;

    /** The unknowns inside the cells round a regular vertex of a Lattice. */
    double vertex_patch_size = 0;

    unsigned int most_cells_at_vertex = 0;

    /** See overall_contrast(). */
    double contrast = 1;

    /** See jump_inside_blocks(). */
    std::function<double(const Index3 &block)> jump_inside;

    std::function<Families()>  families;
    std::function<HardCells()> hard_cells;

    /** The share of the cells whose distortion is greater. */
    std::function<double(double distortion)> share_beyond;

    /** The number of cells that differ in their matrices or scales. */
    std::function<std::uint64_t()> n_kinds;

    /** See is_direct_cheaper(). */
    std::function<bool(bool has_levels)> is_direct_cheaper;

    /** Of a PartGraph: its factorization_cost(), and the number of its groups
     * of like material over that of its parts. */
    std::function<double()>                        factorization_cost;
    std::function<double(unsigned int group_size)> share_of_groups;
  };
} // namespace Lamella::internal
