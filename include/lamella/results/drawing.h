#pragma once

#include <lamella/discretization/finite_element.h>
#include <lamella/results/vtu_file.h>

namespace Lamella::internal
{
  /** Where a cell is sampled for a picture, and how VTK joins those points. */
  struct Drawing
  {
    /** As small linear cells, or as one of VTK's Lagrange cells. */
    static Drawing
    of(const FiniteElement &fe, bool high_order);

    /** Its weights are one. */
    ShapeTable table;
    VtkPattern pattern;

    /** The node of the element that each point stands for. */
    std::vector<unsigned int> nodes;
  };
} // namespace Lamella::internal
