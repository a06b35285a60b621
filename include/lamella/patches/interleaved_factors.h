#pragma once

#include <lamella/patches/local_problem.h>

namespace Lamella::internal
{
  /**
   * The L D L^T factors of small local problems that have one pattern but
   * differ in their numbers. Each has one lane of a panel, so that they fill
   * the SIMD registers and are read from memory as one stream.
   */
  class InterleavedFactors
  {
  public:
    /** With more unknowns, a panel's factors would not stay in the cache. */
    static constexpr unsigned int largest = 48;

    InterleavedFactors() = default;

    /** With @p compact, well-conditioned factors are kept in single precision.
     */
    InterleavedFactors(const std::vector<LocalProblem> &problems, bool compact);

    /** Solve in place. The panel must have room for one more row. The @p next
     * factors are fetched meanwhile. */
    void
    solve(double *X, const InterleavedFactors &next) const;

  private:
    unsigned int         n_unknowns = 0, n_rows = 0;
    AlignedArray<double> inverse_pivots, full;
    AlignedArray<float>  single;
  };
} // namespace Lamella::internal
