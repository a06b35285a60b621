#pragma once

#include <lamella/linear_algebra/kernels.h>
#include <lamella/patches/topology.h>

namespace Lamella::internal
{
  /** The nodes in a panel whose components are not the Cartesian ones. */
  class PanelRotation
  {
  public:
    /** Take note of a node that starts in this @p row of a @p lane, if it is
     * one. */
    void
    add(const Topology    &level,
        const unsigned int lane,
        const unsigned int row,
        const unsigned int node)
    {
      if (level.is_rotated(node))
        nodes.push_back({row * panel_width + lane, node});
    }

    /** See Topology::rotate(). */
    void
    apply(const Topology &level, double *panel, const bool to_cartesian) const
    {
      for (const auto &[first, node] : nodes)
        {
          std::array<double, 3> u{};
          for (unsigned int k = 0; k < level.dimension; ++k)
            u[k] = panel[first + k * panel_width];
          level.rotate(node, u.data(), to_cartesian);
          for (unsigned int k = 0; k < level.dimension; ++k)
            panel[first + k * panel_width] = u[k];
        }
    }

  private:
    std::vector<std::pair<unsigned int, unsigned int>> nodes;
  };
} // namespace Lamella::internal
