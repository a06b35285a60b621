#include <lamella/patches/interleaved_factors.h>

namespace Lamella::internal
{
  namespace
  {
    /** Add a local matrix to the lane that @p K points to. */
    void
    assemble(const LocalProblem &problem, double *K)
    {
      const PatchPattern &pattern = problem.pattern;
      for (unsigned int c = 0; c < problem.cells.size(); ++c)
        {
          const Span<unsigned int> places = pattern.interior_places[c],
                                   rows   = pattern.interior_unknowns[c];
          const double       scale        = problem.scale(c);
          const DenseMatrix &entries      = problem.matrix(c).entries;
          for (unsigned int j = 0; j < rows.size(); ++j)
            for (unsigned int i = 0; i <= j; ++i)
              K[interleaved_index(std::max(rows[i], rows[j]),
                                  std::min(rows[i], rows[j]))] +=
                scale * entries(places[i], places[j]);
        }
      problem.add_border(
        [K](const unsigned int i, const unsigned int j, const double value) {
          K[interleaved_index(i, j)] += value;
        });
    }
  } // namespace


  InterleavedFactors::InterleavedFactors(
    const std::vector<LocalProblem> &problems,
    const bool                       compact)
    : n_unknowns(problems[0].pattern.n_interior)
    , n_rows(n_unknowns)
  {
    // In a lane with no constraint the border stays zero, and so does its
    // pivot.
    for (const LocalProblem &problem : problems)
      if (!problem.mean_constraint.empty())
        n_rows = n_unknowns + 1;

    const std::size_t                 size = interleaved_index(n_rows, 0);
    thread_local AlignedArray<double> space;
    double *const                     K = scratch(space, size);
    std::fill_n(K, size, 0.);
    for (std::size_t l = 0; l < problems.size(); ++l)
      assemble(problems[l], K + l);
    inverse_pivots.resize(std::size_t(n_rows) * panel_width);
    kernels().factorize_interleaved(K, n_rows, inverse_pivots.data());

    // Rounding is amplified as much as a pivot has cancelled, and the factors
    // must be in the range of a float.
    bool is_benign = compact;
    for (unsigned int i = 0; i < n_rows && is_benign; ++i)
      for (unsigned int l = 0; l < problems.size(); ++l)
        if (const double inverse =
              std::abs(inverse_pivots[i * panel_width + l]);
            inverse > 0)
          is_benign = is_benign && inverse > 1e-28 && inverse < 1e28 &&
                      inverse * std::abs(K[interleaved_index(i, i) + l]) <= 1e3;
    if (is_benign)
      single.assign(K, K + size);
    else
      full.assign(K, K + size);
  }


  void
  InterleavedFactors::solve(double *X, const InterleavedFactors &next) const
  {
    prefetch_range(inverse_pivots.data(), inverse_pivots.size());
    const void *const ahead = next.single.empty() ?
                                static_cast<const void *>(next.full.data()) :
                                next.single.data();
    std::fill_n(X + std::size_t(n_unknowns) * panel_width, panel_width, 0.);
    if (single.empty())
      kernels().solve_interleaved(
        full.data(), inverse_pivots.data(), n_rows, X, ahead);
    else
      kernels().solve_interleaved_single(
        single.data(), inverse_pivots.data(), n_rows, X, ahead);
  }
} // namespace Lamella::internal
