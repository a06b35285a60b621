#include <lamella/mesh/coarse_mesh.h>

namespace Lamella::internal
{
  namespace
  {
    /** The groups that a word means: by name, by name in any letter case, or by
     * id. */
    std::vector<const Group *>
    find_groups(const std::vector<const Group *> &groups,
                const std::string                &word)
    {
      const std::array<std::function<bool(const Group *)>, 3> tests = {
        [&](const Group *group) { return group->name == word; },
        [&](const Group *group) {
          return canonical(group->name) == canonical(word) ||
                 canonical(group->alias) == canonical(word);
        },
        [&](const Group *group) {
          return group->id && group->id == to_integer(word);
        }};

      std::vector<const Group *> found;
      for (const auto &test : tests)
        if (found.empty() && !word.empty())
          std::copy_if(
            groups.begin(), groups.end(), std::back_inserter(found), test);

      // Gmsh numbers the groups of each dimension separately. Faces come first.
      if (found.empty() || !tests[2](found[0]) || tests[1](found[0]))
        return found;
      unsigned int highest = 0;
      for (const Group *group : found)
        highest = std::max(highest, group->dimension);
      found.erase(std::remove_if(found.begin(),
                                 found.end(),
                                 [=](const Group *group) {
                                   return group->dimension < highest;
                                 }),
                  found.end());
      return found;
    }

    [[noreturn]] void
    reject_group(const Setting                    &list,
                 const std::string                &word,
                 const std::vector<const Group *> &groups,
                 const char                       *kind)
    {
      constexpr std::size_t    most_listed = 60;
      std::vector<std::string> known       = {"all"};
      for (const Group *group : groups)
        if (known.size() < most_listed)
          known.push_back(group->name.empty() ?
                            group->label() :
                            quote(group->name) +
                              (group->id ? concat(" (", *group->id, ")") : ""));
      list.fail(concat("The mesh has no ",
                       kind,
                       " ",
                       quote(word),
                       ". It has: ",
                       join(known, ", "),
                       groups.size() < most_listed ? "." : ", and more."));
    }

  } // namespace


  std::vector<const Group *>
  CoarseMesh::named(const Setting &list, const bool cell_groups) const
  {
    std::vector<const Group *> candidates, result;
    for (const Group &group : groups)
      if ((group.dimension == dimension) == cell_groups)
        candidates.push_back(&group);

    // A name may have commas of its own.
    const bool whole = !find_groups(candidates, list.text).empty();
    for (std::string word :
         whole ? std::vector<std::string>{list.text} : split(list.text, ','))
      {
        if (word.size() > 1 && word.front() == '"' && word.back() == '"')
          word = word.substr(1, word.size() - 2);
        std::vector<const Group *> found = find_groups(candidates, word);
        if (found.empty() && canonical(word) != "all")
          reject_group(
            list, word, candidates, cell_groups ? "material" : "boundary");
        if (found.empty())
          found.push_back(nullptr);
        result.insert(result.end(), found.begin(), found.end());
      }
    return result;
  }


  std::vector<MeshEntity>
  CoarseMesh::select(const Setting &list, const bool cell_groups) const
  {
    std::vector<MeshEntity> entities;
    for (const Group *group : named(list, cell_groups))
      if (group != nullptr)
        entities.insert(
          entities.end(), group->entities.begin(), group->entities.end());
      else if (cell_groups)
        for (unsigned int c = 0; c < n_own_cells(); ++c)
          entities.push_back({c, reference().interior()});
      else
        for (const MeshEntity &face : boundary_faces())
          entities.push_back(face);
    return entities;
  }


} // namespace Lamella::internal
