#pragma once

#include <lamella/base/fingerprint.h>
#include <lamella/base/layout.h>
#include <lamella/patches/element.h>
#include <lamella/patches/lattice.h>
#include <lamella/patches/quadrature_form.h>

#include <deque>

namespace Lamella::internal
{
  /** The symmetric matrix [A B^T; B -C] of all cells that equal it up to a
   * factor. */
  struct CellMatrix
  {
    Fingerprint                    fingerprint;
    std::shared_ptr<const Element> element;
    DenseMatrix                    entries;

    /** The mean over the cell, weighted with 1/mu, of each of the element's
     * pressure functions. */
    std::vector<double> pressure_means;

    unsigned int
    n_displacements() const
    {
      return entries.rows() - element->n_pressures();
    }

    /** B^T p: the forces of a constant @p pressure on the displacements. */
    void
    constant_pressure_load(double pressure, std::vector<double> &forces) const;

    /** The diagonal entry of C + B diag(A)^-1 B^T: the size of a pressure's
     * pivot. */
    double
    schur_estimate(unsigned int pressure) const;
  };


  struct Cell
  {
    /** See Lattice. */
    std::uint64_t id = 0;

    /** The cell contributes `scale * matrices[matrix].entries`. */
    double       scale  = 1;
    unsigned int matrix = 0;

    unsigned int owner = 0;

    /** The pressure basis is the element's times this. */
    double pressure_unit = 1;

    double volume = 1;

    /** The shear modulus or viscosity mu; on a coarse level, its harmonic mean.
     */
    double modulus = 1;

    /** The subdomain or parent that the cell was last sorted into, and its
     * rank. */
    std::uint64_t group       = 0;
    unsigned int  group_owner = 0;
  };


  /**
   * One level of a problem: a symmetric matrix given as a sum of cell matrices.
   * Patches, local problems and Galerkin products all follow from it, and a
   * coarse level is again a CellSystem.
   *
   * A rank holds its own cells and then a halo of copies of other ranks' cells,
   * which the functions in halo.h add. The components of a node have
   * consecutive indices.
   */
  struct CellSystem
  {
    CellSystem(const Communicator &comm,
               unsigned int        dimension,
               std::size_t         n_owned_unknowns);

    const Communicator &
    communicator() const
    {
      return layout.communicator();
    }

    const CellMatrix &
    matrix_of(const unsigned int cell) const
    {
      return matrices[cells[cell].matrix];
    }
    const Element &
    element_of(const unsigned int cell) const
    {
      return *matrix_of(cell).element;
    }

    /** Ask the memory for these cells' matrices, if they are too small for the
     * processor to find them by itself. */
    void
    prefetch_matrices(Span<unsigned int> some_cells) const;

    /** The first unknown of one of a cell's nodes. */
    unsigned int
    node(const unsigned int cell, const unsigned int i) const
    {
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

    /** Whether a node's components differ from the Cartesian ones. */
    bool
    is_rotated(unsigned int node) const;

    /** Turn the components of a node into Cartesian ones, or back. */
    void
    rotate(unsigned int node, double *values, bool to_cartesian) const;

    /** Set the owned entries of a vector that are fixed to zero. */
    void
    zero_fixed(double *values) const;

    /** Add a cell that this rank owns. They all come before the halo. */
    void
    add_owned_cell(Cell cell, Span<unsigned int> cell_unknowns);

    /**
     * Collective; call it after adding cells. It gives the ghosts their values
     * of `fixed`, `position` and `axes`, and changes their local indices.
     */
    void
    close();

    /** For each node slot, the local cells that have it as a vertex. */
    Lists<unsigned int>
    cells_at_vertices() const;

    Layout       layout;
    unsigned int dimension;

    /** The unknowns of a node. Coarse functions without nodes count as one
     * each. */
    unsigned int components;

    /** Cells that share this many nodes share a face. */
    unsigned int nodes_per_face = 1;

    /** Whether the basis may be linearly dependent. */
    bool redundant = false;

    /** Whether cell matrices are the cells' energies, not shares of an
     * assembled matrix. */
    bool has_cell_energies = true;

    /** Whether each cell's centre node is eliminated: it is fixed, and has no
     * entries. */
    bool hollow = false;

    Lattice lattice;

    /** The element of all cells, if it is a tensor product. Q2 coarsening needs
     * it. */
    std::shared_ptr<const Element> tensor_element;

    /** A quicker way to apply the cell matrices, if there is one; on all ranks
     * or none. */
    std::shared_ptr<const QuadratureForm> quadrature_form;

    unsigned int           n_owned_cells = 0;
    std::vector<Cell>      cells;
    Lists<unsigned int>    unknowns;
    std::deque<CellMatrix> matrices;

    /** Unknowns that are held at zero. Vectors and operators leave them zero.
     */
    std::vector<unsigned char> fixed;

    /** For component c of a node, coordinate c of the node. */
    std::vector<double> position;

    /** See direction(). Empty unless a node on some rank is rotated. */
    std::vector<std::vector<double>> axes;

    /** For the first unknown of a node, the number of cells on all ranks that
     * have it. */
    std::vector<unsigned short> multiplicity;

  private:
    std::vector<unsigned int> fixed_indices;
  };
} // namespace Lamella::internal
