#include <lamella/discretization/elimination.h>

namespace Lamella::internal
{
  Elimination::Elimination(const Unknowns &unknowns,
                           DenseMatrix    &K,
                           const bool      is_symmetric)
  {
    const std::vector<unsigned int> &inner = unknowns.inner,
                                    &outer = unknowns.outer;
    if (inner.empty())
      return;

    inverse = part_of(K, inner, inner);
    invert(inverse);
    transfer = product(part_of(K, outer, inner), inverse);

    const DenseMatrix rows = part_of(K, inner, outer);
    if (!is_symmetric)
      response = product(inverse, rows).transposed();

    DenseMatrix complement = product(transfer, rows);
    for (unsigned int j = 0; j < outer.size(); ++j)
      {
        const double *from = K.column(outer[j]);
        double       *to   = complement.column(j);
        for (unsigned int i = 0; i < outer.size(); ++i)
          to[i] = from[outer[i]] - to[i];
      }
    K = std::move(complement);
  }


  void
  Elimination::pass_on(const Unknowns &unknowns, std::vector<double> &f) const
  {
    for (unsigned int j = 0; j < transfer.columns(); ++j)
      for (unsigned int i = 0; i < transfer.rows(); ++i)
        f[unknowns.outer[i]] -= transfer(i, j) * f[unknowns.inner[j]];
  }


  void
  Elimination::recover(const Unknowns &unknowns, std::vector<double> &x) const
  {
    const DenseMatrix  &R = response.rows() > 0 ? response : transfer;
    std::vector<double> found(R.columns());
    for (unsigned int j = 0; j < found.size(); ++j)
      {
        for (unsigned int i = 0; i < found.size(); ++i)
          found[j] += inverse(j, i) * x[unknowns.inner[i]];
        for (unsigned int i = 0; i < R.rows(); ++i)
          found[j] -= R(i, j) * x[unknowns.outer[i]];
      }
    for (unsigned int j = 0; j < found.size(); ++j)
      x[unknowns.inner[j]] = found[j];
  }
} // namespace Lamella::internal
