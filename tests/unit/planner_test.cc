// The planner's decisions from facts alone, with no mesh.

#include <lamella/base/exceptions.h>
#include <lamella/base/text.h>
#include <lamella/schwarz/level_choice.h>

#include <gtest/gtest.h>

namespace
{
  using namespace Lamella::internal;
  using Cells      = LevelFacts::Cells;
  using Coarse     = SchwarzSettings::Coarse;
  using Interior   = SchwarzSettings::Interior;
  using Subdomains = SchwarzSettings::Subdomains;

  /** By default, a square of 64^2 equal cells with the default settings. */
  struct Level
  {
    Level()
    {
      facts.n_unknowns = facts.n_finest_unknowns = 45570;
      facts.n_cells = hard.n_cells = hard.largest_region = 4096;
      facts.extent                                       = {64, 64, 1};
      hard.region_overlap                                = 4;

      facts.jump_inside = [this](const Index3 &) { return jump; };
      facts.families   = [this]() { return LevelFacts::Families{share, jump}; };
      facts.hard_cells = [this]() { return hard; };
      facts.share_beyond      = [this](double) { return distorted; };
      facts.n_kinds           = [this]() { return n_kinds; };
      facts.is_direct_cheaper = [this](const bool has_levels) {
        return is_thin && !has_levels;
      };
      facts.factorization_cost = []() { return 1000; };
      facts.share_of_groups    = [this](unsigned int) { return share; };
    }

    LevelFacts      facts;
    SchwarzSettings settings;

    HardCells     hard;
    double        jump = 1, share = 0.25, distorted = 0;
    std::uint64_t n_kinds = 1;
    bool          is_thin = false;
  };

  using Change = std::function<void(Level &)>;

  template <typename T, typename Value>
  Change
  with(T Level::*member, const Value value)
  {
    return [=](Level &level) { level.*member = value; };
  }

  template <typename T, typename Value>
  Change
  with(T LevelFacts::*member, const Value value)
  {
    return [=](Level &level) { level.facts.*member = value; };
  }

  template <typename T, typename Value>
  Change
  with(T HardCells::*member, const Value value)
  {
    return [=](Level &level) { level.hard.*member = value; };
  }

  template <typename T, typename Value>
  Change
  with(T SchwarzSettings::*member, const Value value)
  {
    return [=](Level &level) { level.settings.*member = value; };
  }

  Change
  unrefined(const Cells cells, const unsigned int dimension)
  {
    return [=](Level &level) {
      level.facts.cells     = cells;
      level.facts.dimension = dimension;
      level.facts.extent    = {1, 1, 1};
    };
  }

  Change
  second_level(const GlobalIndex n_unknowns)
  {
    return [=](Level &level) {
      level.facts.level      = 1;
      level.facts.n_unknowns = n_unknowns;
    };
  }

  void
  refined_cube(Level &level)
  {
    level.facts.dimension = 3;
    level.facts.extent    = {16, 16, 16};
  }

  void
  varied(Level &level)
  {
    level.facts.has_form = true;
    level.n_kinds        = level.facts.n_cells;
  }

  void
  flat(Level &level)
  {
    level.facts.traits.cell_extent = {1, 0.25, 1};
  }

  std::string
  in_short(const LevelChoice &choice)
  {
    if (choice.direct)
      return "direct";
    constexpr std::array interiors = {"P1", "rediscretized", "Q0", "harmonic"};
    auto                 name      = choice.names(true);
    const Index3        &block     = choice.space.block;
    return concat(name["subdomains"],
                  " +",
                  name["overlap"],
                  name["larger_patches"].empty() ? "" : " and ",
                  name["larger_patches"],
                  ", ",
                  choice.n_sweeps,
                  "x, ",
                  name["coarse_space"],
                  choice.space.kind == Coarse::q2 ?
                    concat(" ",
                           interiors.at(static_cast<int>(choice.q2_kind)),
                           " ",
                           block[0],
                           block[1],
                           block[2]) :
                    "");
  }

  struct Row
  {
    std::vector<Change> changes;
    std::string         expected;
  };

  template <typename Outcome>
  void
  expect_rows(const std::vector<Row> &rows, const Outcome &outcome)
  {
    for (std::size_t i = 0; i < rows.size(); ++i)
      {
        Level level;
        for (const Change &change : rows[i].changes)
          change(level);
        try
          {
            EXPECT_EQ(outcome(choose(level.facts, level.settings), level),
                      rows[i].expected)
              << "row " << i;
          }
        catch (const Lamella::InputError &error)
          {
            EXPECT_EQ("refused", rows[i].expected)
              << "row " << i << ": " << error.what();
          }
      }
  }

  void
  expect_plans(const std::vector<Row> &rows)
  {
    expect_rows(rows, [](const LevelChoice &choice, const Level &) {
      return in_short(choice);
    });
  }

  using S = SchwarzSettings;

  const Change triangles      = unrefined(Cells::simplices, 2),
               tetrahedra     = unrefined(Cells::simplices, 3),
               quadrilaterals = unrefined(Cells::lattice, 2),
               hexahedra      = unrefined(Cells::lattice, 3),
               forest         = unrefined(Cells::forest, 2),
               parts          = unrefined(Cells::parts, 3),
               thin           = with(&Level::is_thin, true),
               stretched      = with(&HardCells::n_severe, 4096),
               paper          = with(&S::subdomains, Subdomains::coarse_cells);

  TEST(Planner, TakesGdswForSharedPressures)
  {
    const Change tetrahedra = unrefined(Cells::simplices, 3),
                 shared     = with(&LevelFacts::shares_pressures, true);
    const std::string gdsw  = "graph partition +1, 1x, GDSW";
    expect_plans(
      {{{tetrahedra, shared}, gdsw},
       {{tetrahedra, shared, with(&HardCells::n_severe, 4000)}, gdsw},
       {{tetrahedra, shared, with(&Level::is_thin, true)}, "direct"},
       {{tetrahedra,
         shared,
         with(&SchwarzSettings::coarse_space, Coarse::adaptive)},
        "refused"},
       {{tetrahedra, with(&SchwarzSettings::coarse_space, Coarse::gdsw)},
        gdsw}});
  }

  TEST(Planner, FollowsTheMeshAndTheMaterial)
  {
    expect_plans({
      {{}, "vertex patches +1, 1x, Q2 harmonic 221"},
      {{refined_cube}, "vertex patches +1, 1x, Q2 harmonic 222"},
      {{flat}, "vertex patches +1, 1x, Q2 harmonic 121"},
      {{varied}, "vertex patches +1, 1x, Q2 rediscretized 221"},
      {{with(&LevelFacts::has_high_degree, true)},
       "vertex patches +1, 1x, Q2 harmonic 111"},
      {{with(&LevelFacts::extent, Index3{5, 5, 1})},
       "vertex patches +1, 4x, Q2 harmonic 551"},
      {{with(&LevelFacts::extent, Index3{11, 11, 1})},
       "blocks of cells +2, 1x, aggregation"},
      {{with(&Level::jump, 20)}, "vertex patches +1, 1x, Q2 harmonic 221"},
      {{with(&Level::jump, 40)}, "blocks of cells +2, 1x, adaptive"},
      {{triangles}, "vertex patches +1, 2x, polynomial"},
      {{tetrahedra, with(&Level::distorted, 0.5)},
       "vertex patches +1, 5x, polynomial"},
      {{hexahedra}, "vertex patches +1, 2x, polynomial"},
      {{hexahedra, with(&LevelFacts::most_cells_at_vertex, 30)},
       "graph partition +1, 1x, aggregation"},
      {{quadrilaterals, with(&LevelFacts::contrast, 20)},
       "graph partition +2, 1x, adaptive"},
      {{forest}, "vertex patches +1, 1x, Q2 P1 221"},
      {{forest, with(&Level::share, 0.9)},
       "graph partition +2, 1x, aggregation"},
    });
  }

  TEST(Planner, GivesHardCellsLargerPatches)
  {
    expect_plans({
      {{with(&HardCells::n_moderate, 100)},
       "vertex patches +1 and wide patches, 1x, Q2 harmonic 221"},
      {{with(&HardCells::n_moderate, 4096)},
       "wide patches +1, 1x, Q2 harmonic 221"},
      {{with(&HardCells::n_severe, 100)},
       "vertex patches +1 and regions, 1x, Q2 harmonic 221"},
      {{stretched}, "direct"},
      {{stretched, flat, with(&HardCells::largest_region, 1000)},
       "regions +4, 1x, Q2 harmonic 141"},
      {{with(&HardCells::is_rough, true),
        with(&Level::jump, 1e6),
        with(&S::levels, 2)},
       "regions +4, 1x, Q2 harmonic 221"},
    });
  }

  TEST(Planner, FactorizesWhereThatIsQuicker)
  {
    expect_plans({
      {{triangles, thin}, "direct"},
      {{thin}, "vertex patches +1, 1x, Q2 harmonic 221"},
      {{second_level(500)}, "direct"},
      {{second_level(11000)}, "vertex patches +1, 1x, Q2 harmonic 221"},
      {{second_level(11000), with(&Level::jump, 20)}, "direct"},
      {{second_level(30000), with(&Level::jump, 20), refined_cube},
       "vertex patches +1, 2x, Q2 harmonic 222"},
      {{second_level(30000), quadrilaterals},
       "graph partition +2, 1x, aggregation"},
      {{second_level(30000), with(&LevelFacts::cells, Cells::aggregates)},
       "direct"},
      {{second_level(5000), parts}, "direct"},
      {{second_level(30000), parts}, "groups of parts +1, 4x, polynomial"},
      {{second_level(30000), parts, with(&Level::share, 0.9)}, "direct"},
    });
  }

  TEST(Planner, ObeysASettingOrRefusesIt)
  {
    expect_plans({
      {{paper}, "coarse cells +1, 1x, Q2 P1 64641"},
      {{paper, with(&S::levels, 3)}, "coarse cells +1, 1x, Q2 P1 881"},
      {{paper, second_level(30000)}, "direct"},
      {{paper, triangles}, "refused"},
      {{paper, forest}, "refused"},
      {{with(&S::levels, 1)}, "blocks of cells +1, 1x, none"},
      {{with(&S::levels, 2), triangles, thin},
       "vertex patches +1, 2x, polynomial"},
      {{with(&S::levels, 3), second_level(500)},
       "vertex patches +1, 1x, Q2 harmonic 221"},
      {{with(&S::levels, 3),
        second_level(500),
        with(&LevelFacts::cells, Cells::aggregates)},
       "refused"},
      {{with(&S::overlap, 3)}, "blocks of cells +3, 1x, Q2 P1 441"},
      {{with(&S::subdomain_size, 20)}, "graph partition +1, 1x, Q2 P1 441"},
      {{with(&S::coarse_space, Coarse::q2), with(&Level::jump, 1e6)},
       "vertex patches +1, 1x, Q2 harmonic 221"},
      {{with(&S::coarse_space, Coarse::q2), triangles}, "refused"},
      {{with(&S::coarse_space, Coarse::aggregation), stretched},
       "regions +4, 1x, aggregation"},
      {{with(&S::q2_interior, Interior::constant_pressure), stretched},
       "regions +4, 1x, Q2 Q0 221"},
      {{with(&S::q2_interior, Interior::constant_pressure), forest},
       "vertex patches +1, 1x, Q2 Q0 221"},
      {{with(&S::q2_interior, Interior::harmonic), forest}, "refused"},
      {{with(&S::sweeps, 3), stretched}, "regions +4, 3x, Q2 harmonic 221"},
      {{with(&S::sweeps, 3), second_level(30000), parts},
       "groups of parts +1, 3x, polynomial"},
    });
  }

  TEST(Planner, NotesWhatASettingTurnsOff)
  {
    const Change hybrid  = with(&S::variant, Lamella::Variant::hybrid),
                 overlap = with(&S::overlap, 2);
    expect_rows(
      {
        {{}, ""},
        {{hybrid}, ""},
        {{paper, hybrid, overlap}, ""},
        {{triangles, thin, with(&S::levels, 2)}, ""},
        {{overlap, with(&S::subdomains, Subdomains::graph_partition)}, ""},
        {{overlap},
         "Without the setting of Overlap, automatic would take vertex "
         "patches."},
        {{hybrid, overlap, triangles, thin},
         "Without the setting of Variant and Overlap, automatic would take a "
         "direct solve."},
        {{overlap,
          with(&HardCells::n_severe, 100),
          with(&HardCells::greatest_distortion, 50)},
         "Without the setting of Overlap, automatic would take larger patches, "
         "since 100 of 4096 cells are stretched or skewed, by up to 50 to 1."},
        {{with(&S::q2_interior, Interior::harmonic), triangles},
         "Q2 interior has no effect without a Q2 space."},
        {{with(&S::subdomains, Subdomains::vertex_patches),
          with(&S::subdomain_size, 9)},
         "Subdomain size has no effect on these Subdomains."},
        {{paper, with(&S::subdomain_size, 9)},
         "Subdomain size has no effect on these Subdomains."},
        {{with(&S::levels, 1), with(&S::coarse_space, Coarse::q2)},
         "Coarse space has no effect with Levels = 1."},
        {{paper,
          with(&S::variant, Lamella::Variant::additive),
          with(&S::sweeps, 2)},
         "Sweeps has no effect on the finest level of this Variant."},
        {{hybrid, with(&S::sweeps, 2)},
         "Sweeps has no effect on the finest level of this Variant."},
      },
      [](const LevelChoice &choice, const Level &level) {
        return join(notes_on(choice, level.facts, level.settings), " ");
      });
  }
} // namespace
