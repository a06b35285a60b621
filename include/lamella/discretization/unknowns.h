#pragma once

#include <lamella/discretization/finite_element.h>
#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  struct Problem;

  /**
   * All unknowns of a problem. Its vectors hold the owned entries of the
   * CellSystem, with pressures in physical units, and then the *inner* unknowns
   * of each owned cell, which are eliminated before the solver starts. Those
   * are all pressures in the positive definite formulation, and in P2+-P1 the
   * centre node and the pressure's slopes.
   *
   * A cell has the Cartesian components of its functions, and then its
   * pressures. A nonlinear sheet in plane stress has its thickness strain as
   * more inner unknowns, in the space of the pressure. They are the first
   * components of functions that have only a third derivative, like the hoop
   * strain of a ring.
   */
  struct Unknowns
  {
    Unknowns() = default;

    explicit Unknowns(const Problem &problem);

    /** The length of a vector. */
    std::size_t
    size() const
    {
      return inner_start(n_cells);
    }

    std::size_t
    inner_start(const unsigned int cell) const
    {
      return n_owned + cell * inner.size();
    }

    /** The same in a vector with ghosts. */
    std::size_t
    inner_start(const unsigned int         cell,
                const std::vector<double> &ghosted) const
    {
      return ghosted.size() - size() + inner_start(cell);
    }

    /** The place of the first pressure in a cell. */
    unsigned int
    n_displacements() const
    {
      return n_functions * dimension;
    }

    bool
    has_thickness() const
    {
      return n_functions > n_nodes;
    }

    /** The entry 3 i + k of a gradient that derivative k of component i makes,
     * or invalid_index. */
    unsigned int
    entry(const unsigned int i, const unsigned int k) const
    {
      return k < dimension ? 3 * i + k : i == 0 ? 8 : invalid_index;
    }

    /** The unit of a place in a cell, in which it is a length. */
    double
    unit(unsigned int place, unsigned int cell) const;

    /** Collective. Put the ghosts between the two parts. */
    std::vector<double>
    with_ghosts(std::vector<double> values) const;

    /** Collective. Add them to their owners, and take them out. */
    void
    drop_ghosts(std::vector<double> &ghosted) const;

    /** A cell's outer entries of a vector with ghosts; the inner ones are zero.
     */
    std::vector<double>
    gather_outer(unsigned int cell, const double *ghosted) const;

    /** Add the forces on all of a cell's unknowns to a vector with ghosts. */
    void
    add_forces(unsigned int               cell,
               const std::vector<double> &local,
               std::vector<double>       &ghosted) const;

    /** Call `visit(index)` for the pressures of a vector. */
    template <typename Visit>
    void
    for_pressures(const Visit &visit) const
    {
      for (std::size_t i = n_nodal; i < size(); ++i)
        if (i < n_owned ||
            inner[(i - n_owned) % inner.size()] >= n_displacements())
          visit(i);
    }

    /** The nodes include the centre of a simplex. */
    unsigned int dimension = 0, n_nodes = 0, n_pressures = 0, n_functions = 0,
                 n_derivatives = 0;

    /** The owned cells, the owned entries of the CellSystem, and those before
     * its pressures. */
    unsigned int n_cells = 0, n_owned = 0, n_nodal = 0;

    /** Places in a cell. */
    std::vector<unsigned int> outer, inner;

    /** For each simplex, what is taken off its pressure slopes to give them a
     * mean of zero. The pressure that is left is then the mean. */
    Lists<double> shifts;

  private:
    const Problem *problem = nullptr;
  };


  /** The finite element functions of a vector on one owned cell. */
  struct CellFields
  {
    /** Those at rest. */
    CellFields() = default;

    CellFields(const Problem             &problem,
               unsigned int               cell,
               const std::vector<double> &ghosted);

    std::vector<Triad>
    gradients(const CellValues &values) const;

    double
    pressure(const CellValues &values, unsigned int q) const;

    /** At the nodes, and at a simplex's centre. */
    std::vector<Point> displacements;

    /** The coefficients of CellValues::pressures. */
    std::vector<double> pressures, thickness_strain;
  };
} // namespace Lamella::internal
