#pragma once

#include <lamella/base/fingerprint.h>
#include <lamella/patches/quadrature_form.h>
#include <lamella/patches/topology.h>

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
   * One level of a problem: a Topology, and the operator on each of its cells.
   * Their sum is a symmetric matrix, which SystemOperator applies. Approximate
   * inverses are kept apart, in LocalSolvers, so residuals never depend on
   * them. A coarse level is again a CellSystem.
   */
  struct CellSystem : Topology
  {
    using Topology::Topology;

    const CellMatrix &
    matrix_of(const unsigned int cell) const
    {
      LamellaAssert(cell < cells.size() &&
                    cells[cell].matrix < matrices.size());
      return matrices[cells[cell].matrix];
    }

    /** Ask the memory for these cells' matrices, if they are too small for the
     * processor to find them by itself. */
    void
    prefetch_matrices(Span<unsigned int> some_cells) const;

    /** Add a cell that this rank owns. They all come before the halo. Its
     * matrix must have its element already. */
    void
    add_owned_cell(Cell cell, Span<unsigned int> cell_unknowns);

    /** Likewise for a copy of another rank's cell. */
    void
    add_halo_cell(const Cell &cell, Span<unsigned int> cell_unknowns);

    std::vector<Cell>      cells;
    std::deque<CellMatrix> matrices;

    /** A quicker way to apply the cell matrices, if there is one; on all ranks
     * or none. */
    std::shared_ptr<const QuadratureForm> quadrature_form;
  };
} // namespace Lamella::internal
