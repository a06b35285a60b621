#pragma once

#include <lamella/linear_algebra/tiled_factor.h>
#include <lamella/patches/local_problem.h>

namespace Lamella::internal
{
  /** The inner unknowns of each cell of a patch in the order of their
   * elimination, as a TiledMatrix takes them. */
  struct SortedUnknowns
  {
    template <typename Index>
    void
    reinit(const PatchPattern &pattern, const std::vector<Index> &turns)
    {
      rows   = pattern.interior_unknowns;
      places = pattern.interior_places;
      for (unsigned int c = 0; c < rows.size(); ++c)
        {
          // A key holds the turn above the place.
          keys.resize(rows[c].size());
          for (unsigned int i = 0; i < keys.size(); ++i)
            keys[i] = std::uint64_t(turns[rows[c][i]]) << 32 | places[c][i];
          std::sort(keys.begin(), keys.end());
          for (unsigned int i = 0; i < keys.size(); ++i)
            {
              rows.data(c)[i]   = keys[i] >> 32;
              places.data(c)[i] = static_cast<std::uint32_t>(keys[i]);
            }
        }
    }

    /** Add the cells' matrices to @p K, in which their rows are connected. */
    void
    add_cells(const LocalProblem &problem, TiledMatrix &K) const
    {
      for (unsigned int c = 0; c < problem.cells.size(); ++c)
        K.add(rows[c],
              [&entries = problem.matrix(c).entries,
               place    = places[c].begin(),
               scale    = problem.scale(c)](const unsigned int a,
                                         const unsigned int b) {
                return scale * entries(place[a], place[b]);
              });
    }

    /** Their turns, and their places in the cell. */
    Lists<unsigned int> rows, places;

  private:
    std::vector<std::uint64_t> keys;
  };
} // namespace Lamella::internal
