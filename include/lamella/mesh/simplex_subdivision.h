#pragma once

#include <array>
#include <vector>

namespace Lamella::internal
{
  /** The barycentric coordinates of each vertex of a part of a simplex, times
   * the number of parts along an edge. */
  using SubSimplex = std::array<std::array<unsigned int, 4>, 4>;

  /**
   * Cut a triangle or tetrahedron into n^dimension of positive orientation.
   * Octahedra are cut between the edges 01 and 23, so that should be their
   * shortest diagonal.
   *
   * As in a box of cubes, a part whose vertex, edge or face lies in one of the
   * whole has the same number for it.
   */
  std::vector<SubSimplex>
  subdivide_simplex(unsigned int dimension, unsigned int n);
} // namespace Lamella::internal
