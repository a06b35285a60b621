#pragma once

#include <lamella/base/point.h>
#include <lamella/patches/patch_pattern.h>

namespace Lamella::internal
{
  /** The mean cell of a patch of quadrilaterals or hexahedra. */
  struct PatchFrame
  {
    PatchFrame(const CellSystem &system, Span<unsigned int> cells);

    Triad tangents;

    /** The geometric mean. */
    double modulus;
  };

  /**
   * Numbers that tell a patch from others of its pattern, whatever its size,
   * rotation and mean modulus. Two patches are alike if none of these differ by
   * over one.
   */
  class PatchTraits
  {
  public:
    PatchTraits(const CellSystem   &system,
                Span<unsigned int>  cells,
                const PatchPattern &pattern);

    /** Returns false if the patch is like no other, whatever its numbers. */
    bool
    find(Span<unsigned int> cells, std::vector<float> &numbers) const;

  private:
    const CellSystem   &system;
    const PatchPattern &pattern;
    bool                has_whole_nodes = true;

    /** The vertices and centres, each once, by a cell and their place in it. */
    std::vector<std::pair<unsigned int, unsigned int>> landmarks;
  };
} // namespace Lamella::internal
