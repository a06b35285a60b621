#pragma once

#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  struct Problem;

  /** The term (k u, v) on the faces that have a Spring. It is part of the cell
   * matrices, and the only one that resists a rigid motion. */
  class Springs
  {
  public:
    Springs() = default;

    /** Collective. It adds the springs' nodes to Problem::is_held. */
    explicit Springs(Problem &problem);

    /** Whether this rank has none. */
    bool
    empty() const
    {
      return matrices.empty();
    }

    bool
    act_on(const unsigned int cell) const
    {
      return matrices.count(cell) > 0;
    }

    /** Add what a cell's matrix, over its @p scale, gets from them. */
    void
    describe(unsigned int cell, double scale, Fingerprint &fingerprint) const;

    /** Add the term to a cell's matrix in Cartesian components. */
    void
    add_to(const CellSystem &system, unsigned int cell, DenseMatrix &K) const;

    /** y += factor * S x on one cell, in its nodes' axes. */
    void
    apply(const CellSystem               &system,
          unsigned int                    cell,
          double                          factor,
          const std::vector<long double> &x,
          std::vector<long double>       &y) const;

    /** Collective. Add their forces on the body, for the owned entries of x. */
    void
    add_forces(const Problem             &problem,
               const std::vector<double> &x,
               std::vector<double>       &forces) const;

  private:
    /** For the owned cells that have any, between the nodes' functions. */
    std::map<unsigned int, DenseMatrix> matrices;
  };
} // namespace Lamella::internal
