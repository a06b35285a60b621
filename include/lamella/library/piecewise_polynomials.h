#pragma once

#include <lamella/library/scaled_rows.h>
#include <lamella/patches/patches.h>

namespace Lamella::internal
{
  /**
   * The coarse correction of PivotedSchwarz. Each unknown belongs to one core
   * of a subdomain. On each core, the displacements are quadratic and the other
   * fields linear. The Galerkin matrix is factorized on the first rank.
   */
  class PiecewisePolynomials
  {
  public:
    /** Collective. The matrix must have the rows of the patches' cores. */
    PiecewisePolynomials(const AllFields  &fields,
                         const ScaledRows &matrix,
                         const Patches    &patches);

    /** Collective. x += P (P^T K P)^-1 P^T r, for the owned entries. */
    void
    correct(double *x, const double *r) const;

  private:
    /** Collective. Give every copy of an unknown its row of P. */
    void
    share_rows();

    /** Collective. */
    void
    factorize(const ScaledRows &matrix, const Lists<unsigned int> &pieces);

    const Layout &layout;

    /** The row of P for local unknown i: `widths[i]` entries from column
     * `firsts[i]` on, which are column i of `values`. */
    std::vector<GlobalIndex>  firsts;
    std::vector<unsigned int> widths;
    DenseMatrix               values;

    GlobalIndex             size = 0;
    std::optional<SparseLU> factors;
  };
} // namespace Lamella::internal
