#include <lamella/patches/graph_partition.h>

#include <set>

#include "fixture.h"

namespace
{
  TEST(Patches, GrowByLayersOfCells)
  {
    for (const unsigned int d : {2, 3})
      for (const unsigned int side : {2, 5})
        {
          const Fixture fixture(d,
                                {"Mesh/Generator = subdivided_hyper_cube",
                                 "Mesh/Arguments = 2 : 0 : 1 : true",
                                 concat("Mesh/Subdivisions = ", side)});
          for (const unsigned int overlap : {1, 3, 50})
            {
              const Patches patches =
                extend(fixture.system(),
                       block_patches(fixture.system(), cube(side, d)),
                       overlap);
              ASSERT_EQ(patches.size(), 1U << d);
              for (std::size_t p = 0; p < patches.size(); ++p)
                EXPECT_EQ(
                  patches.cells[p].size(),
                  volume_of(cube(std::min(side + overlap, 2 * side), d)));
            }
        }
  }

  TEST(Patches, OfOneColorShareNoCell)
  {
    for (unsigned int seed = 0; seed < 6; ++seed)
      {
        const unsigned int d = 2 + seed % 2, size = 2 + scramble(seed) % 20;
        const Fixture      fixture(
          d,
          {"Mesh/Generator = hyper_ball",
           d == 2 ? "Mesh/Arguments = 0, 0 : 1 : false" :
                         "Mesh/Arguments = 0, 0, 0 : 1 : false",
                concat("Mesh/Subdivisions = ", 2 + scramble(seed + 9) % 3)});
        for (const Patches &patches :
             {vertex_patches(fixture.system()),
              extend(
                fixture.system(), graph_patches(fixture.system(), size), 1)})
          for (const Ordering ordering :
               {Ordering::colored, Ordering::lexicographic})
            {
              const std::vector<unsigned int> colors =
                color_patches(fixture.system(), patches, ordering);
              std::set<std::pair<unsigned int, unsigned int>> used;
              for (std::size_t p = 0; p < patches.size(); ++p)
                for (const unsigned int cell : patches.cells[p])
                  ASSERT_TRUE(used.emplace(colors[p], cell).second)
                    << "seed " << seed;
            }
      }
  }

  TEST(Patches, OfAGraphPartitionAreConnectedAndCoverTheMesh)
  {
    const Fixture fixture(2,
                          {"Mesh/Generator = cheese",
                           "Mesh/Arguments = 3, 2",
                           "Mesh/Subdivisions = 5"});
    CellSystem   &system = fixture.system();
    for (const unsigned int size : {7, 30, 100})
      {
        const Patches patches = graph_patches(system, size);
        EXPECT_EQ(std::set<unsigned int>(patches.cells.values.begin(),
                                         patches.cells.values.end())
                    .size(),
                  system.cells.size());
        EXPECT_NEAR(static_cast<double>(patches.cells.values.size()) /
                      patches.size(),
                    size,
                    0.25 * size);
        for (std::size_t p = 0; p < patches.size(); ++p)
          {
            Lists<GlobalIndex> nodes;
            for (const unsigned int c : patches.cells[p])
              nodes.push_back(global_nodes(system, c));
            const Lists<unsigned int> graph   = face_neighbors(nodes, 3);
            std::set<unsigned int>    reached = {0};
            for (std::size_t step = 0; step < graph.size(); ++step)
              for (const unsigned int c : std::set<unsigned int>(reached))
                reached.insert(graph[c].begin(), graph[c].end());
            EXPECT_EQ(reached.size(), graph.size());
          }
      }
  }

  TEST(EqualPatches, AreRecognizedFromTheirNumbersUpToAFactor)
  {
    const auto finest = [](const std::string &entry) {
      return Fixture(2,
                     {"Mesh/Refinements = 4",
                      "Solver/Schwarz/Subdomains = vertex patches",
                      entry})
        .make_schwarz()
        ->statistics()[0];
    };

    // The corners, the edges along x and along y, and the inside.
    EXPECT_EQ(finest("Material/Young modulus = 3").factorizations, 4);
    EXPECT_EQ(finest("Material/Young modulus = 3").colors, 4);
    EXPECT_EQ(finest("Material/Young modulus = exp(3*x + y)").factorizations,
              4);
    EXPECT_EQ(
      finest("Mesh/Transformation = 7 + 2*x + y/2; x/3 + y").factorizations, 4);
    EXPECT_GT(finest("Material/Young modulus = 1 + x*y*y").factorizations, 280);
  }

  TEST(QuasiMonotonicity, NamesTheOffendingVertex)
  {
    // mu on the cells round the centre of a box, x first.
    const auto report = [](const unsigned int d, const std::vector<int> &mu) {
      std::string law = "0";
      for (unsigned int c = 0; c < mu.size(); ++c)
        law += concat(" + ",
                      mu[c],
                      " * ((x > 0.5) + 2 * (y > 0.5)",
                      d == 3 ? " + 4 * (z > 0.5)" : "",
                      " == ",
                      c,
                      ")");
      return *Fixture(d,
                      {"Mesh/Generator = subdivided_hyper_cube",
                       "Mesh/Arguments = 2 : 0 : 1 : true",
                       "Mesh/Refinements = 1",
                       "Material/Viscosity = " + law})
                .result.quasi_monotonicity;
    };

    const QuasiMonotonicity good = report(2, {300, 400, 600, 700}),
                            bad  = report(2, {700, 300, 400, 600});
    EXPECT_FALSE(good.offending_vertex[0] || good.offending_vertex[1]);
    for (const auto &vertex : bad.offending_vertex)
      EXPECT_EQ(vertex.value_or(Point()), Point(0.5, 0.5));

    // A soft cell on the boundary is fine, but a stiffest one that has no face
    // there is not.
    const Fixture corner(2,
                         {"Mesh/Generator = hyper_L",
                          "Mesh/Arguments = -1 : 1 : false",
                          "Material/Viscosity = if(x < 0 && y < 0, 9, 1)"});
    EXPECT_EQ(corner.result.quasi_monotonicity->offending_vertex[1].value_or(
                Point(1, 1)),
              Point());

    // The stiffest two meet along an edge only.
    EXPECT_TRUE(report(3, {700, 1, 1, 600, 1, 1, 1, 1}).offending_vertex[1]);
  }
} // namespace
