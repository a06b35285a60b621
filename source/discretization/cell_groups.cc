#include <lamella/discretization/cell_groups.h>

#include <set>

namespace Lamella::internal
{
  CellGroups::CellGroups(const Model &model)
    : geometry(model.geometry)
    , sets(1)
    , labels(geometry.mesh.n_cells())
  {
    std::set<long long> taken;
    for (const Group &group : geometry.mesh.groups)
      if (group.dimension == geometry.mesh.dimension && group.id)
        taken.insert(*group.id);

    for (const Group &group : geometry.mesh.groups)
      if (group.dimension == geometry.mesh.dimension)
        {
          const unsigned int g = names.size();
          const bool         is_by_place =
            &group >= geometry.mesh.groups.data() + model.n_groups_of_mesh;
          names.push_back(group.label());
          ids.push_back(group.id.value_or(g + 1));
          while (!group.id && !taken.insert(ids.back()).second)
            ++ids.back();

          // The group makes a new set of each that it meets.
          std::vector<unsigned int> successors(sets.size(), invalid_index);
          for (const MeshEntity &entity : group.entities)
            labels.update(geometry.mesh, entity, [&](unsigned int &set) {
              if (set >= successors.size())
                return;
              if (successors[set] == invalid_index)
                {
                  successors[set] = sets.size();
                  sets.push_back(is_by_place ? std::vector<unsigned int>() :
                                               sets[set]);
                  sets.back().push_back(g);
                }
              set = successors[set];
            });
        }
    sets[0].push_back(names.size());
    names.emplace_back(names.empty() ? "all" : "untagged");
    ids.push_back(0);
  }
} // namespace Lamella::internal
