#pragma once

#include <lamella/patches/patches.h>

namespace Lamella::internal
{
  /** The local pressure spaces, which the paper calls versions 1 to 3. */
  enum class PressureSpace
  {
    /** All of the patch's cells, with zero mean. */
    zero_mean = 1,
    /** Without the cells that touch the inner boundary, with zero mean. */
    trimmed_zero_mean = 2,
    /** Without the cells that touch the inner boundary. */
    trimmed = 3
  };


  /**
   * The local numbering of a patch's unknowns. It refers to cells by their
   * place in the patch, so all patches of one shape can share it.
   *
   * The unknowns of the local problem, the interior, come first: the free
   * displacements that no cell outside the patch has, and then the pressures.
   * Those that cells share are interior if their vertex is, in any
   * PressureSpace. The other unknowns of the patch's cells follow.
   */
  struct PatchPattern
  {
    PatchPattern() = default;

    /** The first @p n_core cells are the core. The nodes @p excluded do not
     * count as interior. */
    PatchPattern(const CellSystem         &system,
                 Span<unsigned int>        cells,
                 unsigned int              n_core,
                 PressureSpace             space,
                 std::vector<unsigned int> excluded = {});

    /** The level's indices of the first @p n local unknowns of a patch. */
    void
    level_indices(const CellSystem  &system,
                  Span<unsigned int> cells,
                  unsigned int       n,
                  unsigned int      *indices) const
    {
      for (unsigned int i = 0; i < n; ++i)
        indices[i] =
          system.unknowns[cells[origins[i].first]][origins[i].second];
    }

    unsigned int
    n_unknowns() const
    {
      return origins.size();
    }

    unsigned int n_displacements = 0;
    unsigned int n_interior      = 0;

    /** Whether no cell outside touches the patch. */
    bool isolated = true;

    /** For each local unknown, a cell that has it and its place there. */
    std::vector<std::pair<unsigned int, unsigned int>> origins;

    /** For each cell, the local indices of its unknowns. */
    Lists<unsigned int> cell_unknowns;

    /** For each cell, the places in it of interior unknowns ... */
    Lists<unsigned int> interior_places;

    /** ... and their local indices. */
    Lists<unsigned int> interior_unknowns;

    /** For each interior unknown, whether a cell of the core has it. */
    std::vector<bool> in_core;
  };


  /** Patches with equal fingerprints have the same PatchPattern. */
  Fingerprint
  pattern_fingerprint(const CellSystem &system,
                      const Patches    &patches,
                      unsigned int      patch,
                      PressureSpace     space);

  /**
   * Add what determines the matrices of these cells and their pressure
   * functions, up to a factor that is common to all.
   */
  void
  add_values(Fingerprint       &fingerprint,
             const CellSystem  &system,
             Span<unsigned int> cells);

  /** Add the axes of a node, and which of its components are fixed. */
  void
  add_node(Fingerprint      &fingerprint,
           const CellSystem &system,
           unsigned int      node);
} // namespace Lamella::internal
