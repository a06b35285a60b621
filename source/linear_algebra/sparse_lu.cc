#include <lamella/base/memory_error.h>
#include <lamella/base/text.h>
#include <lamella/linear_algebra/sparse_lu.h>

#include <umfpack.h>

#include <algorithm>
#include <array>

namespace Lamella::internal
{
  namespace
  {
    std::array<double, UMFPACK_CONTROL>
    controls()
    {
      std::array<double, UMFPACK_CONTROL> control{};
      umfpack_dl_defaults(control.data());
      control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
      control[UMFPACK_SCALE]    = UMFPACK_SCALE_NONE;
      control[UMFPACK_IRSTEP]   = 0;

      // With the default of 0.001, a contrast of 1e6 costs GMRES a digit.
      control[UMFPACK_SYM_PIVOT_TOLERANCE] = 0.1;
      return control;
    }

    void
    check(const SuiteSparse_long status)
    {
      if (status == UMFPACK_ERROR_out_of_memory)
        throw MemoryError(
          "The memory has run out in a sparse factorization. Use "
          "smaller subdomains or a coarser mesh.");
      if (status == UMFPACK_WARNING_singular_matrix)
        throw RunError("The matrix is singular on a subdomain or on the coarse "
                       "space, so it cannot be factorized.");
      if (status < 0)
        throw RunError(concat("UMFPACK stopped with error ", status, "."));
    }
  } // namespace


  SparseLU::SparseLU(SparseRows rows, const Order order)
  {
    const auto n = static_cast<SuiteSparse_long>(rows.size());
    if (n == 0)
      return;

    // UMFPACK takes columns, so it factorizes the transpose.
    for (std::size_t i = 0; i < rows.size(); ++i)
      std::sort(rows.data(i), rows.data(i + 1));
    const std::vector<SuiteSparse_long> starts(rows.starts.begin(),
                                               rows.starts.end());
    std::vector<SuiteSparse_long>       columns(rows.values.size());
    std::vector<double>                 values(columns.size());
    for (std::size_t e = 0; e < columns.size(); ++e)
      std::tie(columns[e], values[e]) = rows.values[e];
    rows = {};

    auto control = controls();
    control[UMFPACK_ORDERING] =
      order == Order::best ? UMFPACK_ORDERING_CHOLMOD : UMFPACK_ORDERING_AMD;
    void *symbolic = nullptr, *numeric = nullptr;
    check(umfpack_dl_symbolic(n,
                              n,
                              starts.data(),
                              columns.data(),
                              values.data(),
                              &symbolic,
                              control.data(),
                              nullptr));
    const SuiteSparse_long status = umfpack_dl_numeric(starts.data(),
                                                       columns.data(),
                                                       values.data(),
                                                       symbolic,
                                                       &numeric,
                                                       control.data(),
                                                       nullptr);
    umfpack_dl_free_symbolic(&symbolic);
    factors.reset(numeric, [](void *own) { umfpack_dl_free_numeric(&own); });
    check(status);
  }


  void
  SparseLU::solve(double *x, const double *b) const
  {
    if (factors)
      check(umfpack_dl_solve(UMFPACK_At,
                             nullptr,
                             nullptr,
                             nullptr,
                             x,
                             b,
                             factors.get(),
                             controls().data(),
                             nullptr));
  }
} // namespace Lamella::internal
