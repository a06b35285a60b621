#pragma once

#include <lamella/linear_algebra/global_rows.h>
#include <lamella/patches/part_graph.h>

namespace Lamella::internal
{
  /**
   * Parts of like material, and a partition of unity on the nodes and shared
   * pressures where they meet. Each part has its share of the stiffness there,
   * so a stiff one can move without straining itself.
   */
  class Rims
  {
  public:
    /** Collective. The parts are pieces of the @p subdomains, whose cells this
     * rank has. */
    Rims(const CellSystem &system, const Lists<unsigned int> &subdomains);

    /** The table points into the object. */
    Rims(const Rims &) = delete;
    Rims &
    operator=(const Rims &) = delete;
    ~Rims()                 = default;

    /** For a pressure or the first unknown of a node on the rim of one of this
     * rank's parts: the numbers of the parts that have it, and their shares. */
    Span<Term>
    shares(const unsigned int unknown) const
    {
      return (*table)[system.layout.global_index(unknown)];
    }

    const CellSystem &system;

    /** This rank's parts, and their cells. */
    const Lists<unsigned int> cells;
    std::vector<Part>         owned;

    /** Those of all ranks, by their numbers. */
    std::vector<Part> parts;

  private:
    GlobalRows              rows;
    std::optional<RowTable> table;
  };
} // namespace Lamella::internal
