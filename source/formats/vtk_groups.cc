#include <lamella/formats/vtk_groups.h>

#include <set>

namespace Lamella::internal
{
  namespace
  {
    /** The least rank of a name that says that it has groups. */
    constexpr int telling = 5;

    /** What readers of Exodus files, and libMesh, call the blocks. */
    const std::set<std::string> block_names = {"objectid",
                                               "block",
                                               "blockid",
                                               "elementblockids",
                                               "subdomainid"};

    std::string
    letters_of(const std::string &given)
    {
      std::string name = canonical(given);
      name.erase(
        std::remove_if(name.begin(),
                       name.end(),
                       [](const char c) { return c < 'a' || c > 'z'; }),
        name.end());
      return name;
    }

    bool
    names_blocks(const std::string &given)
    {
      return block_names.count(letters_of(given)) > 0;
    }

    /** How well a name is suited to give the groups; zero for not at all. */
    int
    rank_of_name(const std::string &given, const bool is_integer)
    {
      const std::string name = letters_of(given);
      const auto        has  = [&](const std::string &part) {
        return name.find(part) != std::string::npos;
      };

      int rank = is_integer && !has("manifold") && !has("vtk") ? 2 : 0;
      if (has("proc") || has("partition") || name == "rank" || name == "fileid")
        rank = std::min(rank, 1);
      if (names_blocks(name))
        rank = std::max(rank, 1);

      // A name such as material_density tells less than MaterialID does.
      for (const auto &[word, weight] : {std::pair("material", 7),
                                         std::pair("physical", 7),
                                         std::pair("entity", telling),
                                         std::pair("region", telling),
                                         std::pair("attribute", telling)})
        if (has(word))
          {
            const std::string rest =
              name.substr(name.find(word) + std::strlen(word));
            const bool is_plain =
              rest.empty() || rest == "s" || rest == "id" || rest == "ids";
            rank = std::max(rank,
                            is_plain   ? weight + (is_integer ? 1 : 0) :
                            is_integer ? weight / 2 + 1 :
                                         1);
          }
      return rank;
    }

    /** An array's whole number on each cell. A point array must be constant on
     * each. */
    std::optional<std::vector<double>>
    ids_in(const VtkGrid &grid, const VtkGrid::Array *array)
    {
      if (array == nullptr || array->components != 1)
        return std::nullopt;
      for (const double value : array->values)
        if (!(value == std::floor(value) && std::abs(value) < 1e15))
          return std::nullopt;
      if (array->on_cells)
        return array->values;

      std::vector<double> ids(grid.types.size());
      for (std::size_t c = 0; c < ids.size(); ++c)
        {
          const std::vector<unsigned int> points = grid.points_of(c);
          for (const unsigned int point : points)
            if ((ids[c] = array->values[point]) != array->values[points[0]])
              return std::nullopt;
        }
      return ids;
    }

    /** Whether an array just numbers the cells. */
    bool
    repeats_no_value(const std::vector<std::vector<double>> &ids)
    {
      std::set<double> seen;
      for (const std::vector<double> &list : ids)
        for (const double id : list)
          if (!seen.insert(id).second)
            return false;
      return true;
    }
  } // namespace


  bool
  is_named_like_ids(const std::string &name)
  {
    return rank_of_name(name, false) >= telling || names_blocks(name);
  }


  std::vector<std::vector<double>>
  group_ids(const std::vector<VtkGrid> &pieces, std::vector<std::string> &notes)
  {
    std::vector<std::vector<double>> best;
    std::string                      best_name;
    std::tuple<bool, int, bool>      best_rank;
    unsigned int                     n_best = 0;
    for (const VtkGrid::Array &array : pieces[0].arrays)
      {
        const int of_name = rank_of_name(array.name, array.is_integer);
        if (of_name < (array.on_cells ? 1 : telling))
          continue;
        std::vector<std::vector<double>> ids;
        for (const VtkGrid &grid : pieces)
          if (auto own = ids_in(grid, grid.find(array.name, array.on_cells)))
            ids.push_back(std::move(*own));
        if (ids.size() < pieces.size())
          continue;

        const std::tuple rank(array.on_cells,
                              of_name,
                              is_named_like_ids(array.name) ||
                                !repeats_no_value(ids));
        if (rank > best_rank)
          std::tie(best, best_name, best_rank, n_best) =
            std::tuple(std::move(ids), array.name, rank, 1);
        else if (rank == best_rank)
          ++n_best;
      }
    if (n_best > 1)
      notes.push_back("Of several cell fields that could give the groups, the "
                      "first was taken: " +
                      quote(best_name) + ".");
    return best;
  }
} // namespace Lamella::internal
