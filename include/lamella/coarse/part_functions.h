#pragma once

#include <lamella/coarse/coarse_space.h>
#include <lamella/coarse/part_level.h>
#include <lamella/coarse/rims.h>

namespace Lamella::internal
{
  /** The functions of a GdswSpace on one part: its own and its neighbors'. */
  struct PartFunctions
  {
    PartFunctions() = default;

    /** For one of this rank's parts. Their values inside it are kept in this @p
     * precision. */
    PartFunctions(const Rims        &rims,
                  const Polynomials &space,
                  unsigned int       part,
                  Precision          precision);

    /** What its cells add to P^T K P. */
    PartBlocks blocks;

    /** Its own functions on its rim. */
    std::vector<unsigned int> rim;
    DenseMatrix               on_rim;

    Prolongation::Interior interior;
  };
} // namespace Lamella::internal
