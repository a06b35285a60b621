#pragma once

#include <lamella/discretization/model.h>
#include <lamella/mesh/cell_labels.h>

namespace Lamella::internal
{
  /** The groups that each fine cell is in. All ranks number them alike. Those
   * of a file may overlap, but one that is given by place takes its cells from
   * all before it. */
  class CellGroups
  {
  public:
    explicit CellGroups(const Model &model);

    /** Ascending, and never empty. */
    const std::vector<unsigned int> &
    of(const std::uint64_t id) const
    {
      return sets[labels.at(geometry.coarse_cell(id), id)];
    }

    /** For each group of cells, and last for the cells that are in none. */
    std::vector<std::string> names;

    /** A group's own, or else the first free one from its place on. Cells in
     * none have zero. */
    std::vector<long long> ids;

  private:
    const Geometry                        &geometry;
    std::vector<std::vector<unsigned int>> sets;
    CellLabels<unsigned int>               labels;
  };
} // namespace Lamella::internal
