#pragma once

#include <lamella/discretization/cell_groups.h>
#include <lamella/results/cell_fit.h>
#include <lamella/results/material_nodes.h>

namespace Lamella::internal
{
  /**
   * The fields that the user sees. The displacement is the solution's own, and
   * all else is recovered from the quadrature points, where the equations hold
   * it in check. A law is never evaluated elsewhere.
   */
  class Recovery
  {
  public:
    /** Collective. With @p smoothing, the fields are continuous within each
     * material, and else each cell has its own. */
    Recovery(const Solution &solution, const CellFit &fit, bool smoothing);

    /** At the points of a table in an owned cell, without their gradient. */
    std::vector<FieldValues>
    fields(unsigned int cell, const ShapeTable &table) const;

    /** The same, for one who has the cell's samples. */
    std::vector<FieldValues>
    fields(unsigned int       cell,
           const ShapeTable  &table,
           const CellSamples &samples) const;

    const Solution  &solution;
    const Problem   &problem;
    const CellFit   &fit;
    const CellGroups groups;

    /** With smoothing, those of all nodes of the element. */
    std::optional<MaterialNodes> nodes;

  private:
    void
    smooth();

    std::vector<FieldValues>
    smoothed(unsigned int cell, const ShapeTable &table) const;

    std::vector<FieldValues>
    with_displacements(unsigned int             cell,
                       const ShapeTable        &table,
                       std::vector<FieldValues> fields) const;

    /** For each of those nodes, a column with the numbers of the FieldCoding,
     * and one with those of the FieldRange of its cells. */
    DenseMatrix numbers, ranges;
  };
} // namespace Lamella::internal
