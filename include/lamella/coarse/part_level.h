#pragma once

#include <lamella/patches/part_graph.h>

namespace Lamella::internal
{
  /** A rank's share of a symmetric matrix, by the numbers of the parts of its
   * rows and columns. A block stands for its transpose too. */
  using PartBlocks = std::map<std::pair<GlobalIndex, GlobalIndex>, DenseMatrix>;

  void
  add_blocks(PartBlocks blocks, PartBlocks &sum);

  /** Collective. A level below @p fine with a PartGraph, and a cell for each
   * block. */
  std::unique_ptr<CellSystem>
  level_of_parts(const CellSystem  &fine,
                 Span<Part>         owned,
                 const Polynomials &functions,
                 PartBlocks         blocks);
} // namespace Lamella::internal
