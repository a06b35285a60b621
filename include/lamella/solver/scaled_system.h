#pragma once

#include <lamella/patches/system_operator.h>
#include <lamella/schwarz/linear_operator.h>

namespace Lamella::internal
{
  /**
   * The system W K W y = W b that the Krylov methods see, with x = W y. The
   * diagonal W is one over the root of the stiffest adjacent cell's scale. So
   * the norm of a residual has no units, and soft parts count as much as stiff.
   */
  class ScaledSystem
  {
  public:
    /** Collective. The system must have its whole halo already. */
    ScaledSystem(const CellSystem &system, const SystemOperator &K);

    Vector
    zero_vector() const;

    /** W v, for the owned entries v. */
    Vector
    scaled(const std::vector<double> &v) const;

    /** v = W v. */
    void
    scale(Vector &v) const;

    /** v = W^-1 v. */
    void
    unscale(Vector &v) const;

    /** W K W. */
    Operator
    matrix() const;

    /** Likewise, for a function that applies another K to its second argument.
     */
    Operator
    matrix(const std::function<void(double *, double *)> &apply) const;

    /** W^-1 M^-1 W^-1, for a function that applies M^-1 to its second argument.
     */
    Operator
    preconditioner(const std::function<void(double *, double *)> &apply) const;

    const CellSystem     &system;
    const SystemOperator &K;

    /** The scale of the stiffest cell over that of the softest. */
    double contrast = 1;

  private:
    Operator
    between(const std::function<void(double *, double *)> &apply,
            const std::vector<double>                     &weights) const;

    /** Both are empty if W is a multiple of the identity, which changes
     * nothing. */
    std::vector<double> weights, inverse_weights;

    mutable AlignedArray<double> work;
  };
} // namespace Lamella::internal
