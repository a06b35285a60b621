#pragma once

#include <lamella/discretization/problem.h>
#include <lamella/physics/tensors.h>

namespace Lamella::internal
{
  /**
   * The unknowns of a nonlinear problem. Its vectors hold the owned entries of
   * the system, with pressures in physical units, and then the inner unknowns
   * of each owned cell.
   *
   * A cell has the components of its functions, and then its pressures. A
   * sheet in plane stress has its thickness strain as more inner unknowns, in
   * the space of the pressure. They are the first components of functions that
   * have only a third derivative, like the hoop strain of a ring.
   */
  struct Unknowns
  {
    explicit Unknowns(const Problem &problem);

    /** The length of a vector. */
    std::size_t
    size() const
    {
      return inner_start(problem.system.n_owned_cells);
    }

    std::size_t
    inner_start(const unsigned int cell) const
    {
      return problem.system.layout.n_owned() + cell * inner.size();
    }

    /** The place of the first pressure in a cell. */
    unsigned int
    n_displacements() const
    {
      return n_functions * dimension;
    }

    /** The entry 3 i + k of a gradient that derivative k of component i makes,
     * or invalid_index. */
    unsigned int
    entry(const unsigned int i, const unsigned int k) const
    {
      return k < dimension ? 3 * i + k : i == 0 ? 8 : invalid_index;
    }

    /** Collective. A copy with the ghosts between the two parts. */
    std::vector<double>
    with_ghosts(const std::vector<double> &values) const;

    /** A cell's entries of such a copy, in Cartesian components. */
    std::vector<double>
    gather(const std::vector<double> &ghosted, unsigned int cell) const;

    /** Call `visit(index)` for the pressures of a vector. */
    template <typename Visit>
    void
    for_pressures(const Visit &visit) const
    {
      for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
        {
          for (const unsigned int i : problem.system.pressures(c))
            visit(i);
          for (unsigned int i = 0; i < inner.size(); ++i)
            if (inner[i] >= n_displacements())
              visit(inner_start(c) + i);
        }
    }

    const Problem &problem;

    /** The nodes include the centre of a simplex. */
    const unsigned int dimension, n_nodes, n_pressures, n_functions,
      n_derivatives;

    /** The owned entries before the pressures. */
    const unsigned int n_nodal;

    /** Places in a cell. */
    std::vector<unsigned int> outer, inner;

    /** For each simplex, what gives its pressure slopes a mean of zero. */
    Lists<double> shifts;
  };

  /** The functions of one cell at some points. */
  struct CellBasis
  {
    CellBasis(const Unknowns   &unknowns,
              unsigned int      cell,
              const CellValues &values);

    /** At each point, for the values that Unknowns::gather() gives. */
    std::vector<Triad>
    gradients(const std::vector<double> &local) const;

    double
    pressure(unsigned int q, const std::vector<double> &local) const;

    /** Multiply the gradients at a point by a matrix. */
    void
    push_forward(unsigned int q, const Triad &matrix);

    const Unknowns &unknowns;

    /** Of each function (row): derivative k at point q, in column q *
     * n_derivatives + k. */
    DenseMatrix derivatives;

    /** As in CellValues. */
    DenseMatrix pressures;
  };
} // namespace Lamella::internal
