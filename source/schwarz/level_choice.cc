#include <lamella/base/text.h>
#include <lamella/coarse/aggregation_space.h>
#include <lamella/coarse/forest_space.h>
#include <lamella/coarse/merged_space.h>
#include <lamella/coarse/polynomial_space.h>
#include <lamella/patches/part_graph.h>
#include <lamella/schwarz/level_choice.h>

namespace Lamella::internal
{
  LevelPlan
  LevelChoice::plan(const unsigned int dimension) const
  {
    LamellaAssert(overlap > 0 && n_sweeps > 0);
    const PatchRule subdomains = [choice = *this](CellSystem &level) {
      return choice.shape == Shape::groups_of_parts ?
               group_patches(level, choice.part_size) :
             choice.shape == Shape::graph_parts ?
               graph_patches(level, choice.part_size) :
               block_patches(level, choice.block);
    };
    const PatchRule    cores  = !on_vertices ? subdomains :
                                on_forest    ? covering_vertex_patches :
                                               vertex_patches;
    const unsigned int layers = overlap - (on_vertices ? 1 : 0);

    LevelPlan plan;
    plan.patches = [cores, layers](CellSystem &level) {
      return extend(level, cores(level), layers);
    };
    plan.ordering      = ordering;
    plan.local_solvers = local_solvers;
    plan.n_sweeps      = n_sweeps;
    if (on_forest)
      plan.coarse_space = std::make_shared<ForestSpace>();
    else if (shape == Shape::groups_of_parts)
      plan.coarse_space = std::make_shared<MergedSpace>(part_size);
    else if (coarse == Coarse::q2)
      plan.coarse_space = std::make_shared<Q2Space>(block, q2_kind);
    else if (coarse == Coarse::polynomial)
      plan.coarse_space = std::make_shared<PolynomialSpace>(part_size);
    else if (coarse != Coarse::none)
      plan.coarse_space = std::make_shared<AggregationSpace>(
        subdomains, dimension == 2 ? 2 : 1, coarse == Coarse::adaptive);
    return plan;
  }


  std::map<std::string, std::string>
  LevelChoice::names(const bool has_pressure) const
  {
    constexpr std::array spaces = {
      "none", "Q2", "aggregation", "adaptive", "polynomial"};
    constexpr std::array shapes = {
      "coarse cells", "blocks of cells", "graph partition", "groups of parts"};
    std::map<std::string, std::string> result = {
      {"subdomains",
       on_vertices ? "vertex patches" : shapes.at(static_cast<int>(shape))},
      {"overlap", std::to_string(overlap)},
      {"coarse_space", spaces.at(static_cast<int>(coarse))}};
    if (has_pressure)
      result["pressure_space"] =
        std::to_string(static_cast<int>(local_solvers.pressure_space));
    return result;
  }


  std::string
  LevelChoice::describe(const bool has_pressure) const
  {
    auto name = names(has_pressure);
    return concat(
      name["subdomains"],
      " with overlap ",
      overlap,
      has_pressure ? " and pressure space " + name["pressure_space"] : "",
      ", ",
      coarse == Coarse::none ? "no" : name["coarse_space"],
      " coarse space",
      reason.empty() ? "" : " (" + reason + ")");
  }
} // namespace Lamella::internal
