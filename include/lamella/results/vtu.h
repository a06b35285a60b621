#pragma once

#include <lamella/results/recovery.h>

#include <filesystem>

namespace Lamella::internal
{
  /**
   * Collective. Write `name.vtu`, or on several ranks `name.pvtu` and its
   * pieces, and return that file's name. All nodes of each cell are written: as
   * small linear cells, or as one of VTK's Lagrange cells. Smoothed cells share
   * their points within a material. The @p subdomains are those of the owned
   * cells.
   */
  std::string
  write_vtu(const Recovery              &recovery,
            Span<std::uint64_t>          subdomains,
            const std::filesystem::path &directory,
            const std::string           &name,
            bool                         high_order_cells);

  /** Write the list of files and their times, which ParaView plays. */
  void
  write_pvd(const std::filesystem::path                       &path,
            const std::vector<std::pair<double, std::string>> &files);
} // namespace Lamella::internal
