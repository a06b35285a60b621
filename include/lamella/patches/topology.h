#pragma once

#include <lamella/base/assertions.h>
#include <lamella/base/layout.h>
#include <lamella/base/point.h>
#include <lamella/patches/forest.h>
#include <lamella/patches/lattice.h>

namespace Lamella::internal
{
  class PartGraph;

  /**
   * Which unknowns each cell of a level has, and where they are. It knows
   * nothing of the matrix.
   *
   * A rank holds its own cells and then a halo: copies of other ranks' cells,
   * which the functions in halo.h add. The components of a node have
   * consecutive indices.
   */
  class Topology
  {
  public:
    /** What the displacement unknowns are the coefficients of. */
    enum class Basis
    {
      /** A function for each node and direction. */
      nodal,
      /** Any functions, which may be linearly dependent. Each counts as a node
         with one component. */
      spanning_set
    };

    Topology(const Communicator &comm,
             unsigned int        dimension,
             std::size_t         n_owned_unknowns,
             Basis               basis = Basis::nodal);

    const Communicator &
    communicator() const
    {
      return layout.communicator();
    }

    const Element &
    element_of(const unsigned int cell) const
    {
      LamellaAssert(cell < element_of_cell.size());
      return *element_of_cell[cell];
    }

    /** The first unknown of one of a cell's nodes. */
    unsigned int
    node(const unsigned int cell, const unsigned int i) const
    {
      LamellaAssert(i < element_of(cell).n_nodes);
      return unknowns[cell][std::size_t(i) * components];
    }

    /** The pressure unknowns of a cell. */
    Span<unsigned int>
    pressures(const unsigned int cell) const
    {
      const unsigned int n = element_of(cell).n_pressures();
      return {unknowns[cell].end() - n, n};
    }

    /** A dense numbering of the nodes, below n_node_slots(), for tables. */
    unsigned int
    slot(const unsigned int node) const
    {
      return node / components;
    }
    unsigned int
    n_node_slots() const
    {
      return layout.n_local() / components + 1;
    }

    /** Component @p k of the direction of component @p c of a node. */
    double
    direction(const unsigned int node,
              const unsigned int c,
              const unsigned int k) const
    {
      return axes.empty() ? (c == k ? 1 : 0) : axes[k][node + c];
    }

    /** Where a node is; on a periodic side, one of its images. */
    Point
    point_of(const unsigned int node) const
    {
      const double *x = &position[node];
      return {x[0], x[1], dimension == 3 ? x[2] : 0};
    }

    /** The position of a node's periodic image that is nearest to a point.
     */
    std::array<double, 3>
    position_near(const unsigned int node, const double *point) const
    {
      return image_near(point_of(node), point);
    }

    /** The same for any place. */
    std::array<double, 3>
    image_near(std::array<double, 3> x, const double *point) const;

    /** Whether a node's components differ from the Cartesian ones. */
    bool
    is_rotated(unsigned int node) const;

    /** Turn the components of a node into Cartesian ones, or back. */
    void
    rotate(unsigned int node, double *values, bool to_cartesian) const;

    /** Set the owned entries of a vector that are fixed to zero. */
    void
    zero_fixed(double *values) const;


    /**
     * Collective; call it after adding cells. It gives the ghosts their values
     * of `fixed`, `position`, `axes` and `units`, and changes their local
     * indices.
     */
    void
    close();

    /** Whoever keeps local indices or points into `unknowns` keeps one of
     * these. No cell may be added meanwhile. */
    using Pin = std::shared_ptr<const void>;

    Pin
    pin() const
    {
      return pins;
    }

    /** For each node slot, the local cells that have it as a vertex. */
    Lists<unsigned int>
    cells_at_vertices() const;

    Layout             layout;
    const unsigned int dimension;
    const Basis        basis;

    /** The unknowns of a node. */
    const unsigned int components;

    /** Whether cells share their pressures, of which they have one at each
     * vertex. If not, each has its own. */
    bool shares_pressures = false;

    /** If they do, the unit of each local unknown: see Cell::pressure_unit. */
    std::vector<double> units;

    /** Cells that share this many nodes share a face. */
    unsigned int nodes_per_face = 1;

    Lattice lattice;

    /** If it is set, the lattice has no levels. */
    std::optional<Forest> forest;

    /** Set if the unknowns are the coefficients of polynomials on parts. */
    std::shared_ptr<const PartGraph> parts;

    /** The element of all cells, if it is a tensor product. Q2 coarsening needs
     * it. */
    std::shared_ptr<const Element> tensor_element;

    unsigned int        n_owned_cells = 0;
    Lists<unsigned int> unknowns;

    /** Unknowns that are held at zero. Vectors and operators leave them zero.
     */
    std::vector<unsigned char> fixed;

    /** For component c of a node, coordinate c of the node. */
    std::vector<double> position;

    /** The translations by which periodic sides are joined. A node on them has
     * the position of one of its images. */
    std::vector<std::array<double, 3>> periods;

    /** See direction(). Empty unless a node on some rank is rotated. */
    std::vector<std::vector<double>> axes;

    /** For the first unknown of a node, the number of cells on all ranks that
     * have it. */
    std::vector<unsigned short> multiplicity;

  protected:
    void
    append_cell(const std::shared_ptr<const Element> &element,
                Span<unsigned int>                    cell_unknowns);

  private:
    std::vector<std::shared_ptr<const Element>> elements;
    std::vector<const Element *>                element_of_cell;
    std::vector<unsigned int>                   fixed_indices;
    Pin                                         pins = std::make_shared<char>();
  };
} // namespace Lamella::internal
