#pragma once

#include <lamella/linear_algebra/dense_matrix.h>
#include <lamella/linear_algebra/kernels.h>

struct cholmod_factor_struct;

namespace Lamella::internal
{
  /** A copy of CHOLMOD's supernodes in the form that the substitution kernels
   * take. */
  class CompactFactor
  {
  public:
    /** Column j of the matrix of @p L belongs to the unknown `unknowns[j]`. */
    CompactFactor(const cholmod_factor_struct &L,
                  Span<unsigned int>           unknowns,
                  bool                         single);

    /** In place, on those unknowns. */
    void
    solve(double *x) const;

  private:
    template <typename Number>
    void
    copy(const cholmod_factor_struct &L, AlignedArray<Number> &values);

    template <typename Number>
    void
    solve(const Number *L, const Substitution<Number> &simd, double *x) const;

    unsigned int
    width(const std::size_t s) const
    {
      return first_columns[s + 1] - first_columns[s];
    }

    std::vector<unsigned int> first_columns;
    Lists<unsigned int>       rows;
    std::vector<std::size_t>  starts  = {0};
    std::size_t               longest = 0;
    AlignedArray<double>      entries;
    AlignedArray<float>       single_entries;
    std::vector<double>       inverse_diagonal;

    /** The factor is kept as unit * L, so that it fits the range of a float. */
    double unit = 1;
  };
} // namespace Lamella::internal
