#pragma once

#include <lamella/schwarz/level_choice.h>

// The last step of choose(), and what the steps before it need to know of it.

namespace Lamella::internal
{
  /** Whether the settings ask for vertex patches, or leave room for them. */
  bool
  wants_vertex_patches(const SchwarzSettings &settings);

  /** Whether they leave the patches to the planner, which then fits them to the
   * cells. */
  bool
  leaves_patches_open(const SchwarzSettings &settings);

  /** A block of at least @p n_cells, if the lattice has one, that is as round
   * in space as it can be. */
  Index3
  compact_block(const LevelFacts &facts, unsigned int n_cells);

  /** The patches, sweeps and local solvers that go with a coarse space. */
  LevelChoice
  choose_patches(const LevelFacts      &facts,
                 const SchwarzSettings &settings,
                 const SpaceChoice     &space,
                 const HardCells       &hard);

  /** A Q2 cell with a longer side, a large prime, is too much for one local
   * solver. */
  constexpr unsigned int longest_q2_side = 7;

  inline unsigned int
  longest_side(const Index3 &block)
  {
    return *std::max_element(block.begin(), block.end());
  }

  /** In ascending order. */
  std::vector<unsigned int>
  prime_factors(unsigned int n);
} // namespace Lamella::internal
