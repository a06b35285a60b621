#pragma once

#include <lamella/base/fingerprint.h>
#include <lamella/patches/cell_operator.h>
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

    /** In CellSystem::matrices, empty if its CellOperator gives them. */
    DenseMatrix entries;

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

    /** See Forest. */
    std::uint64_t branch = 0;

    /** The cell contributes `scale * matrices[matrix].entries`. */
    double       scale  = 1;
    unsigned int matrix = 0;

    unsigned int owner = 0;

    /** The pressure basis is the element's times this. A shared pressure has
     * the mean of its cells' units. */
    double pressure_unit = 1;

    double volume = 1;

    /** The shear modulus or viscosity mu; on a coarse level, a mean. */
    double modulus = 1;

    /** mu / lambda, if the level's QuadratureForm describes the cell. Its size
     * is then modulus / pressure_unit. */
    std::optional<double> compliance;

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

    /**
     * A cell's matrix with its entries. If they are not stored, the result is
     * valid until this thread has asked for `lifetime_of_matrices` more.
     */
    const CellMatrix &
    matrix_of(const unsigned int cell) const
    {
      return stores_matrix_of(cell) ? outline_of(cell) : compute_matrix(cell);
    }

    static constexpr unsigned int lifetime_of_matrices = 32;

    /** The same, but perhaps without its entries. */
    const CellMatrix &
    outline_of(const unsigned int cell) const
    {
      LamellaAssert(cell < cells.size() &&
                    cells[cell].matrix < matrices.size());
      return matrices[cells[cell].matrix];
    }

    bool
    stores_matrix_of(const unsigned int cell) const
    {
      return !unstored || outline_of(cell).entries.rows() > 0;
    }

    /** That of a cell's pressure function @p j. */
    double
    pressure_unit(const unsigned int cell, const unsigned int j) const
    {
      return shares_pressures ? units[pressures(cell)[j]] :
                                cells[cell].pressure_unit;
    }

    /** Call `visit(unknown, unit)` for each pressure that this rank owns. */
    template <typename Visit>
    void
    for_owned_pressures(const Visit &visit) const
    {
      for (unsigned int c = 0; c < n_owned_cells && !shares_pressures; ++c)
        for (const unsigned int i : pressures(c))
          visit(i, cells[c].pressure_unit);
      for (unsigned int i = 0; i < layout.n_owned() && shares_pressures;
           i += multiplicity[i] > 0 ? components : 1)
        if (multiplicity[i] == 0)
          visit(i, units[i]);
    }

    /** Store the entries for these cells from now on. */
    void
    store_matrices(Span<unsigned int> some_cells);

    /** Likewise for all cells, if their degree is high. A set-up that asks for
     * each many times would spend its time on making them. */
    void
    store_large_matrices();

    /** What gives the entries that are not stored; on all ranks or none. */
    const std::shared_ptr<const CellOperator> &
    cell_operator() const
    {
      return unstored;
    }

    /** Whoever changes the cells' matrices must call this too, if only with
     * null. */
    void
    set_cell_operator(std::shared_ptr<const CellOperator> new_operator);

    /** Add a cell that this rank owns. They all come before the halo. Its
     * matrix must have its element already. */
    void
    add_owned_cell(Cell cell, Span<unsigned int> cell_unknowns);

    /** Likewise for a copy of another rank's cell. */
    void
    add_halo_cell(const Cell &cell, Span<unsigned int> cell_unknowns);

    std::vector<Cell>      cells;
    std::deque<CellMatrix> matrices;

  private:
    const CellMatrix &
    compute_matrix(unsigned int cell) const;

    std::shared_ptr<const CellOperator> unstored;

    /** No two systems or operators have the same. */
    std::uint64_t version = 0;
  };
} // namespace Lamella::internal
