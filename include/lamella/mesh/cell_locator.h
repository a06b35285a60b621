#pragma once

#include <lamella/mesh/coarse_mesh.h>

#include <memory>

namespace Lamella::internal
{
  /** Finds the cells of a coarse mesh that hold a point. Safe on threads. */
  class CellLocator
  {
  public:
    /** The mesh must outlive this object. */
    explicit CellLocator(const CoarseMesh &mesh);
    ~CellLocator();
    CellLocator(const CellLocator &) = delete;
    CellLocator &
    operator=(const CellLocator &) = delete;

    /** At least all cells that reach into a box. */
    std::vector<unsigned int>
    cells_near(const Box &box) const;

    /** The reference coordinates of a point, if it is in or just by a cell. */
    std::optional<Point>
    locate(unsigned int cell, const Point &x) const;

    /** A function with values at a cell's nodes, and its derivatives. */
    std::pair<Point, Triad>
    interpolate(Span<Point> nodal, const Point &reference) const;

  private:
    struct Tree;
    const CoarseMesh     &mesh;
    std::vector<Box>      boxes;
    std::unique_ptr<Tree> tree;
  };
} // namespace Lamella::internal
