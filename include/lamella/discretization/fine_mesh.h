#pragma once

#include <lamella/base/layout.h>
#include <lamella/discretization/model.h>
#include <lamella/patches/forest.h>

namespace Lamella::internal
{
  /** How the nodes of a cell that has hanging ones follow from others. */
  struct Ties
  {
    /** A row for each node of the element. The columns are those nodes again,
     * and then the masters that are not among them. */
    DenseMatrix weights;

    /** For each column. */
    std::vector<NodeRole> roles;
  };


  /** One rank's share of the fine mesh. */
  struct NumberedCells
  {
    std::vector<FineCell> cells;

    /** For each cell, the global numbers of its nodes, and then of its masters.
     */
    Lists<GlobalIndex> nodes;

    /** Ranks own consecutive ranges of nodes. */
    std::size_t n_owned_nodes = 0;

    std::map<unsigned int, Ties> ties;

    /** See Forest. They are zero and empty unless the mesh is refined locally.
     */
    std::uint64_t              first_root = 0;
    std::vector<std::uint64_t> branches;
  };


  /**
   * deal.II's Triangulation, the DoFHandler of one displacement component, and
   * the AffineConstraints of its hanging nodes, with the dimension as a
   * run-time value. All functions are collective.
   */
  class FineMesh
  {
  public:
    static std::unique_ptr<FineMesh>
    create(const Communicator &comm, const Model &model);

    virtual ~FineMesh() = default;

    virtual NumberedCells
    cells() const = 0;

    /** Refine the owned cells that have a flag, in the order of cells(). Throws
     * an InputError if the mesh is not on p4est. */
    virtual void
    refine(const std::vector<bool> &flags) = 0;
  };
} // namespace Lamella::internal
