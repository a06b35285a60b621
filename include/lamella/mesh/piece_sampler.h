#pragma once

#include <lamella/mesh/interpolation.h>
#include <lamella/mesh/raw_mesh.h>

namespace Lamella::internal
{
  /** Interpolates from a file's elements to the nodes of the cells that they
   * are cut or split into. */
  class PieceSampler
  {
  public:
    /** The cells have the points @p line on each edge. */
    PieceSampler(const ReferenceCell &cell, const std::vector<double> &line)
      : weights(cell.lagrange({0, 1}, cell.nodes(line)))
    {}

    /** An element's shape functions (columns) at the nodes (rows) of the piece
     * whose vertices are the @p centres. */
    const DenseMatrix &
    table(const ElementType *type, const std::vector<CornerSet> &centres)
    {
      DenseMatrix &values = tables[{type, centres}];
      if (values.rows() == 0)
        values = type->shape_values(centres, weights);
      return values;
    }

    /** From @p values at the element's nodes. */
    std::vector<Point>
    operator()(const ElementType            *type,
               const std::vector<CornerSet> &centres,
               const Span<Point>             values)
    {
      return combine_nodes(table(type, centres), values);
    }

  private:
    DenseMatrix weights;
    std::map<std::pair<const ElementType *, std::vector<CornerSet>>,
             DenseMatrix>
      tables;
  };
} // namespace Lamella::internal
