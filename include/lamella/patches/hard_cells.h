#pragma once

#include <lamella/patches/patches.h>

namespace Lamella::internal
{
  /**
   * The cells of a level on which the usual patches converge slowly, and the
   * patches that they get.
   *
   * Moderately distorted cells need a wider overlap. On severely distorted
   * ones, a pressure that is a sawtooth along the cells does almost no work,
   * and only a patch that is long in that direction too corrects it. These
   * cells are joined to large regions, and so are all cells of a rough
   * material.
   */
  struct HardCells
  {
    /** None. */
    HardCells() = default;

    /** Collective. The levels below will coarsen a mean stretching by up to @p
     * stretch away. */
    HardCells(const CellSystem &system, double stretch);

    /** Whether so many cells are severe that regions cover the whole level. */
    bool
    fill_level() const;

    /** Whether the level is no larger than a region may be. */
    bool
    is_small() const
    {
      return n_cells <= largest_region;
    }

    /** What they are, in words; empty if there are none. */
    std::string
    describe() const;

    /** Collective. The usual patches, and for the hard cells others. */
    Patches
    patches(CellSystem &system, const PatchRule &usual, bool on_vertices) const;

    bool
    have_regions() const;

    /** Whether some are so thin that the regions of a fluid must not raise C.
     */
    bool
    are_extreme() const;

    /** Whether the patches do so well that a coarse space need not be harmonic.
     */
    bool
    are_mild() const
    {
      return has_mild_shapes && n_severe == 0 && !is_rough;
    }

    /** Whether patches() may differ from the usual ones. */
    bool
    matter(const bool on_vertices) const
    {
      return have_regions() || (on_vertices && n_moderate > 0);
    }

    /** Whether wide patches replace all vertex patches. */
    bool
    widen_all() const
    {
      return n_moderate > 0 && n_moderate == n_cells;
    }

    /** The distortions above which a cell is moderate, and severe. */
    double moderate = 0, severe = 0;

    std::uint64_t n_cells = 0, n_moderate = 0, n_severe = 0;
    double        greatest_distortion = 1;
    bool          is_rough = false, has_mild_shapes = true;

    /** The most cells that a region may have, and the layers added to it. */
    std::uint64_t largest_region = 0;
    unsigned int  region_overlap = 0;
  };
} // namespace Lamella::internal
