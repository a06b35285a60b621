#include <lamella/patches/interleaved_factors.h>

namespace Lamella::internal
{
  namespace
  {
    /** Add each problem's matrix to its lane of @p K. */
    void
    assemble(const std::vector<LocalProblem> &problems, double *K)
    {
      const PatchPattern                     &pattern = problems[0].pattern;
      std::array<const double *, panel_width> entries{};
      std::array<double, panel_width>         scales{};
      for (unsigned int c = 0; c < problems[0].cells.size(); ++c)
        {
          for (std::size_t l = 0; l < problems.size(); ++l)
            {
              entries[l] = problems[l].matrix(c).entries.column(0);
              scales[l]  = problems[l].scale(c);
            }
          const std::size_t stride = problems[0].matrix(c).entries.stride();
          const Span<unsigned int> places = pattern.interior_places[c],
                                   rows   = pattern.interior_unknowns[c];
          for (unsigned int j = 0; j < rows.size(); ++j)
            for (unsigned int i = 0; i <= j; ++i)
              {
                double *const to =
                  K + interleaved_index(std::max(rows[i], rows[j]),
                                        std::min(rows[i], rows[j]));
                const std::size_t from = places[j] * stride + places[i];
                for (std::size_t l = 0; l < problems.size(); ++l)
                  to[l] += scales[l] * entries[l][from];
              }
        }
      for (std::size_t l = 0; l < problems.size(); ++l)
        problems[l].add_border(
          [&](const unsigned int i, const unsigned int j, const double value) {
            K[interleaved_index(i, j) + l] += value;
          });
    }
  } // namespace


  InterleavedFactors::InterleavedFactors(
    const std::vector<LocalProblem> &problems,
    const bool                       compact)
    : n_unknowns(problems[0].pattern.n_interior)
    , n_rows(n_unknowns)
  {
    LamellaAssert(problems.size() <= panel_width && n_unknowns <= largest);

    // In a lane with no constraint the border stays zero, and so does its
    // pivot.
    for (const LocalProblem &problem : problems)
      if (!problem.mean_constraint.empty())
        n_rows = n_unknowns + 1;

    const std::size_t                 size = interleaved_index(n_rows, 0);
    thread_local AlignedArray<double> space;
    double *const                     K = scratch(space, size);
    std::fill_n(K, size, 0.);
    assemble(problems, K);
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
