#pragma once

#include <lamella/patches/local_problem.h>

namespace Lamella::internal
{
  /**
   * The displacements of a patch in an order that makes little fill. Only the
   * cells' vertices are ordered by a search of their graph, which is many times
   * smaller. Each other node goes with the first vertex of its edge, face or
   * cell. All patches of one pattern have the same order.
   *
   * Shared pressures are in it too. Each comes after the edges at its vertex,
   * which control it.
   */
  std::vector<unsigned int>
  elimination_order(const Topology     &level,
                    Span<unsigned int>  cells,
                    const PatchPattern &pattern);

  /**
   * For each interior unknown, and then for any mean constraint, its turn in an
   * L D L^T factorization whose displacements have this @p order.
   *
   * That needs no pivoting, since each pressure waits for displacements that
   * control it: one of a cell's for all of the cell's, and the others for those
   * inside the cell. A softened pressure needs none, and with a
   * LocalProblem::is_augmented() constraint they all come last.
   */
  std::vector<unsigned int>
  elimination_turns(const LocalProblem &problem, Span<unsigned int> order);
} // namespace Lamella::internal
