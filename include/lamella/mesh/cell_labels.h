#pragma once

#include <lamella/mesh/coarse_mesh.h>

namespace Lamella::internal
{
  /** A value for each fine cell, kept once where all in a coarse cell agree. */
  template <typename Label>
  class CellLabels
  {
  public:
    explicit CellLabels(const unsigned int n_coarse_cells = 0)
      : shared(n_coarse_cells)
    {}

    Label
    at(const unsigned int coarse_cell, const std::uint64_t id) const
    {
      const auto own = separate.find(coarse_cell);
      return own == separate.end() ? shared[coarse_cell] :
                                     own->second[id % own->second.size()];
    }

    /** Call `change(label)` for the fine cells of an entity of a group. */
    template <typename Change>
    void
    update(const CoarseMesh &mesh,
           const MeshEntity &entity,
           const Change     &change)
    {
      if (entity.subset != invalid_index)
        separate.try_emplace(
          entity.cell, mesh.subsets[entity.subset].size(), shared[entity.cell]);
      const auto own = separate.find(entity.cell);
      if (own == separate.end())
        change(shared[entity.cell]);
      else
        for (std::size_t i = 0; i < own->second.size(); ++i)
          if (mesh.has_fine_cell(entity, i))
            change(own->second[i]);
    }

    /** Call `visit(label)` for those of a coarse cell's fine ones. */
    template <typename Visit>
    void
    for_each(const unsigned int coarse_cell, const Visit &visit) const
    {
      if (const auto own = separate.find(coarse_cell); own != separate.end())
        std::for_each(own->second.begin(), own->second.end(), visit);
      else
        visit(shared[coarse_cell]);
    }

  private:
    std::vector<Label>                         shared;
    std::map<unsigned int, std::vector<Label>> separate;
  };
} // namespace Lamella::internal
