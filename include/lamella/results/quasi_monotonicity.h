#pragma once

#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  /** Whether mu meets Assumptions 1 and 2 of the paper. */
  struct QuasiMonotonicity
  {
    /** For each assumption, the first vertex at which it fails. */
    std::array<std::optional<Point>, 2> offending_vertex;

    /** Whether mu is constant in each coarse cell, so that only their vertices
     * count. */
    bool on_coarse_mesh = true;
  };

  /** Collective; it may add cells to the halo. */
  QuasiMonotonicity
  check_quasi_monotonicity(Problem &problem);
} // namespace Lamella::internal
