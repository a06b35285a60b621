#pragma once

#include <lamella/patches/local_problem.h>

namespace Lamella::internal
{
  /** The solution operator of a small local problem, as an explicit matrix. */
  class DenseInverse
  {
  public:
    DenseInverse() = default;

    /**
     * With @p compact, a well-conditioned inverse keeps one triangle in single
     * precision: a quarter of the memory traffic. It is still applied in double
     * precision, so the preconditioner stays linear and symmetric.
     */
    DenseInverse(const LocalProblem &problem, bool compact);

    /** x = K^-1 r, for padded vectors. */
    void
    solve(const double *r, double *x) const;

    void
    prefetch() const
    {
      prefetch_range(packed.data(), std::min<std::size_t>(packed.size(), 1024));
    }

    /** Empty if the inverse is compact. */
    const DenseMatrix &
    matrix() const
    {
      return full;
    }

  private:
    unsigned int        n = 0;
    DenseMatrix         full;
    AlignedArray<float> packed;

    /** What the packed entries were divided by, to bring them into range. */
    double unit = 1;
  };
} // namespace Lamella::internal
