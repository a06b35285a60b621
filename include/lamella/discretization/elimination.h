#pragma once

#include <lamella/discretization/unknowns.h>

namespace Lamella::internal
{
  /** Static condensation of one cell's inner unknowns i onto its outer ones o.
   * Vectors have all of the cell's places. */
  class Elimination
  {
  public:
    Elimination() = default;

    /** It replaces K by K_oo - K_oi K_ii^-1 K_io. */
    Elimination(const Unknowns &unknowns, DenseMatrix &K, bool is_symmetric);

    /** f_o -= K_oi K_ii^-1 f_i. */
    void
    pass_on(const Unknowns &unknowns, std::vector<double> &f) const;

    /** x_i = K_ii^-1 (f_i - K_io x_o). The inner places of @p x hold f_i at
     * first. */
    void
    recover(const Unknowns &unknowns, std::vector<double> &x) const;

  private:
    /** K_ii^-1 and K_oi K_ii^-1; and the transpose of K_ii^-1 K_io, if that is
     * not the same. */
    DenseMatrix inverse, transfer, response;
  };
} // namespace Lamella::internal
