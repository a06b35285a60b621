#pragma once

#include <lamella/base/fingerprint.h>
#include <lamella/linear_algebra/global_rows.h>
#include <lamella/patches/element.h>

namespace Lamella::internal
{
  /**
   * The hierarchy of a mesh that no Lattice describes: it is refined locally,
   * or has constraints that tie unknowns to others.
   *
   * Cell::branch is `first_root` plus the number of a cell's root, followed by
   * the binary digits of each child's number on the way to it. A cell has the
   * nodes of `element`, and after them those that its tied ones depend on: its
   * masters.
   */
  struct Forest
  {
    bool
    is_root(const std::uint64_t branch) const
    {
      return branch / 2 < first_root;
    }

    /** A power of two, and at least the number of roots. */
    std::uint64_t first_root = 1;

    /** A tensor product. */
    std::shared_ptr<const Element> element;

    /** Each owned displacement in terms of the free ones. A tied one counts as
     * fixed in its Topology. */
    GlobalRows ties;
  };


  /** What a cell's node is in the whole mesh. */
  struct NodeRole
  {
    bool is_vertex = false, is_hanging = false;
  };

  /** The element of a cell that may have masters, given the roles of all its
   * nodes. */
  std::shared_ptr<const Element>
  with_masters(const std::shared_ptr<const Element> &element,
               const std::vector<NodeRole>          &roles);

  /** Add what such elements differ in. */
  void
  add_roles(Fingerprint &fingerprint, const Element &element);


  struct CellSystem;

  /** Collective; it adds to the halo. The cells of each cell of the next
   * coarser level: all children of one parent in their order, or else one cell
   * alone. */
  Lists<unsigned int>
  gather_families(CellSystem &system);
} // namespace Lamella::internal
