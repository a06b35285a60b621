#pragma once

#include <lamella/base/layout.h>

namespace Lamella::internal
{
  /**
   * Which cells of a coarse mesh a rank has. Either all ranks have all of them,
   * or each has a range of its own, and after it those that share a vertex with
   * these.
   *
   * The collective functions turn what a rank has found on its own cells into
   * what holds for the whole mesh. They do nothing if that is the same.
   */
  class MeshShare
  {
  public:
    MeshShare() = default;

    /** Collective. Both lists have the numbers of the whole mesh, and ascend.
     */
    MeshShare(const Communicator              &comm,
              unsigned int                     n_own_cells,
              const std::vector<unsigned int> &other_cells,
              std::vector<unsigned int>        vertices);

    bool
    is_whole() const
    {
      return !cells;
    }

    /** A cell's number in the whole mesh. */
    GlobalIndex
    global_cell(const unsigned int cell) const
    {
      return cells ? cells->global_index(cell) : cell;
    }

    /** The reverse, or invalid_index. */
    unsigned int
    local_cell(const GlobalIndex number) const
    {
      return cells ? cells->find(number) : number;
    }

    unsigned int
    global_vertex(const unsigned int vertex) const
    {
      return cells ? vertices[vertex] : vertex;
    }

    /** Collective. */
    bool
    any(bool value) const;

    /** Collective. Replace each entry by its minimum over the shares. */
    void
    min(std::vector<double> &values) const;

    /** Collective. Likewise for a value on each cell, over the ranks that have
     * it. */
    void
    min_on_cells(std::vector<double> &values) const;

    /** Collective. The messages of all shares, in the order of their cells. */
    Message
    gather(Message own) const;

    /** Collective. The sum of a count over the shares before this one. */
    std::uint64_t
    count_before(std::uint64_t own) const;

    /** Null if the mesh is whole. */
    std::shared_ptr<const Layout> cells;

  private:
    std::vector<unsigned int> vertices;
  };
} // namespace Lamella::internal
