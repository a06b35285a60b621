#pragma once

#include <lamella/patches/local_problem.h>

namespace Lamella::internal
{
  /**
   * Turns coarse functions P on some cells into P - X, which have the same
   * values on the boundary and solve the homogeneous problem inside.
   *
   * Such a function is free of divergence on the fine mesh if its net flux is
   * zero. So the coarse correction is an orthogonal projection in the energy of
   * those fields, and cannot amplify an error, whatever the contrast or the
   * cells' shape.
   */
  class HarmonicExtension
  {
  public:
    /** The pattern's interior is where the functions may change. */
    HarmonicExtension(const CellSystem   &system,
                      Span<unsigned int>  cells,
                      const PatchPattern &pattern,
                      unsigned int        n_functions);

    /** Give K_c P for cell @p c, without its scale. Its columns are those at @p
     * places, or else all. */
    void
    add(unsigned int c, const DenseMatrix &KP, Span<unsigned int> places = {});

    /** Returns X on the interior unknowns. E = P^T K P / unit becomes that of P
     * - X. */
    DenseMatrix
    apply(DenseMatrix &E, double unit) const;

    /** Whether a constant pressure is left over, which it is unless the user
     * has pinned one. */
    bool
    is_closed() const
    {
      return !problem.mean_constraint.empty();
    }

  private:
    LocalProblem problem;

    /** The interior rows of K P. */
    DenseMatrix forces;
  };
} // namespace Lamella::internal
