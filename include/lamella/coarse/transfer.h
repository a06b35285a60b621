#pragma once

#include <lamella/coarse/coarse_space.h>
#include <lamella/linear_algebra/block_operator.h>

namespace Lamella::internal
{
  /** Applies P and P^T. Both systems must have their whole halos already. */
  class Transfer
  {
  public:
    Transfer(const CellSystem &fine,
             const CellSystem &coarse,
             Prolongation      prolongation);

    /** x = P coarse_x. The coarse vector is overwritten. */
    void
    prolongate(double *x, double *coarse_x) const;

    /** coarse_r = P^T r. @p work is a fine vector, and may be @p r itself. */
    void restrict(double *coarse_r, const double *r, double *work) const;

  private:
    /** A level, and those of its owned unknowns that need care. */
    struct Side
    {
      Side(const CellSystem &system, bool cartesian);
      void
      rotate(double *x, bool to_cartesian) const;

      const CellSystem         &system;
      Topology::Pin             pin = system.pin();
      std::vector<unsigned int> rotated_nodes;
    };

    Side                      fine, coarse;
    Prolongation              P;
    std::vector<unsigned int> columns;
    Lists<unsigned int>       interior_columns;
    BlockOperator             forward, backward;
  };
} // namespace Lamella::internal
