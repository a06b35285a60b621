#pragma once

#include <lamella/patches/local_problem.h>

namespace Lamella::internal
{
  /**
   * The displacements of a large local problem in an order that makes little
   * fill. Only the cells' vertices are ordered by a search of their graph,
   * which is many times smaller. Each other node goes with the first vertex of
   * its edge, face or cell.
   */
  std::vector<unsigned int>
  elimination_order(const LocalProblem &problem);
} // namespace Lamella::internal
