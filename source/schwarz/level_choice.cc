#include <lamella/base/text.h>
#include <lamella/coarse/aggregation_space.h>
#include <lamella/coarse/gdsw_space.h>
#include <lamella/coarse/merged_space.h>
#include <lamella/coarse/polynomial_space.h>
#include <lamella/patches/part_graph.h>
#include <lamella/schwarz/level_choice.h>

namespace Lamella::internal
{
  namespace
  {
    using Coarse = SchwarzSettings::Coarse;
    using Shape  = LevelChoice::Shape;

    Patches
    subdomains(const LevelChoice &choice, CellSystem &level)
    {
      if (choice.shape == Shape::groups_of_parts)
        return group_patches(level, choice.part_size);
      return choice.shape == Shape::graph_parts ?
               graph_patches(level, choice.part_size) :
               block_patches(level, choice.block);
    }

    /** The patches and the GDSW space of a level have the same subdomains,
     * which are cut once. */
    PatchRule
    subdomains_of(const LevelChoice &choice)
    {
      return [choice, known = std::make_shared<std::optional<Patches>>()](
               CellSystem &level) {
        if (!*known)
          *known = subdomains(choice, level);
        return **known;
      };
    }

    Patches
    usual_patches(const LevelChoice &choice,
                  const PatchRule   &disjoint,
                  CellSystem        &level)
    {
      if (!choice.on_vertices)
        return extend(level, disjoint(level), choice.overlap);
      const auto cores = level.forest        ? covering_vertex_patches :
                         choice.only_largest ? largest_vertex_patches :
                                               vertex_patches;
      return extend(level, cores(level), choice.overlap - 1);
    }

    std::shared_ptr<const CoarseSpace>
    coarse_space(const LevelChoice &choice,
                 const PatchRule   &disjoint,
                 const unsigned int dimension)
    {
      const std::optional<Coarse> &kind = choice.space.kind;
      if (!kind)
        return nullptr;
      if (kind == Coarse::q2)
        return std::make_shared<Q2Space>(choice.space.block, choice.q2_kind);
      if (choice.shape == Shape::groups_of_parts)
        return std::make_shared<MergedSpace>(choice.part_size);
      if (kind == Coarse::polynomial)
        return std::make_shared<PolynomialSpace>(choice.part_size);
      if (kind == Coarse::gdsw)
        return std::make_shared<GdswSpace>(
          disjoint,

          choice.local_solvers.single_precision ? Precision::single :
                                                  Precision::full);

      // This one reads Cell::group, which regions overwrite, so it cuts again.
      return std::make_shared<AggregationSpace>(
        [choice](CellSystem &level) { return subdomains(choice, level); },
        dimension == 2 ? 2 : 1,
        kind == Coarse::adaptive);
    }

    const char *
    name_of_patches(const LevelChoice &choice)
    {
      constexpr std::array shapes = {"coarse cells",
                                     "blocks of cells",
                                     "graph partition",
                                     "groups of parts"};
      if (choice.hard.fill_level())
        return "regions";
      if (!choice.on_vertices)
        return shapes.at(static_cast<int>(choice.shape));
      return choice.hard.widen_all() ? "wide patches" : "vertex patches";
    }
  } // namespace


  LevelPlan
  LevelChoice::plan(const unsigned int dimension) const
  {
    if (direct)
      return {};
    LamellaAssert(overlap > 0 && n_sweeps > 0);
    const PatchRule disjoint = subdomains_of(*this);
    const PatchRule patches  = [choice = *this, disjoint](CellSystem &level) {
      return choice.hard.patches(
        level,
        [&](CellSystem &same) { return usual_patches(choice, disjoint, same); },
        choice.on_vertices);
    };
    return {patches,
            ordering,
            local_solvers,
            n_sweeps,
            coarse_space(*this, disjoint, dimension)};
  }


  std::map<std::string, std::string>
  LevelChoice::names(const bool has_pressure) const
  {
    if (direct)
      return {};

    // In the order of SchwarzSettings::Coarse.
    constexpr std::array spaces = {
      "none", "Q2", "aggregation", "adaptive", "polynomial", "GDSW"};
    std::map<std::string, std::string> result = {
      {"subdomains", name_of_patches(*this)},
      {"overlap", concat(hard.fill_level() ? hard.region_overlap : overlap)},
      {"coarse_space",
       spaces.at(space.kind ? static_cast<int>(*space.kind) : 0)}};
    if (has_pressure)
      result["pressure_space"] =
        concat(static_cast<int>(local_solvers.pressure_space));
    if (hard.matter(on_vertices) && !hard.fill_level() && !hard.widen_all())
      result["larger_patches"] =
        !hard.have_regions()               ? "wide patches" :
        on_vertices && hard.n_moderate > 0 ? "wide patches and regions" :
                                             "regions";
    return result;
  }


  std::string
  LevelChoice::describe(const bool has_pressure) const
  {
    if (direct)
      return "a direct solve (" + *direct + ")";

    auto              name = names(has_pressure);
    const std::string reason =
      !hard.matter(on_vertices) ?
        space.reason :
      hard.fill_level() ?
        hard.describe() :
        "larger patches follow the cells' shapes, since " + hard.describe();
    return concat(
      name["subdomains"],
      " with overlap ",
      name["overlap"],
      has_pressure ? " and pressure space " + name["pressure_space"] : "",
      ", ",
      space.kind ? name["coarse_space"] : "no",
      " coarse space",
      reason.empty() ? "" : " (" + reason + ")");
  }
} // namespace Lamella::internal
