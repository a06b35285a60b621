#include <lamella/patches/dense_inverse.h>

namespace Lamella::internal
{
  namespace
  {
    /** Single precision may leave a residual of this many of its ulps, and must
     * hold the entries. */
    constexpr double greatest_amplification = 1e3, greatest_entry = 1e20;

    /** The local matrix, bordered by the mean constraint if there is one. */
    void
    assemble(const LocalProblem &problem, DenseMatrix &K)
    {
      const PatchPattern &pattern = problem.pattern;
      const unsigned int  n       = pattern.n_interior;
      const unsigned int  size    = problem.mean_constraint.empty() ? n : n + 1;
      K.reinit(size, size);
      for (unsigned int c = 0; c < problem.cells.size(); ++c)
        {
          const Span<unsigned int> places = pattern.interior_places[c],
                                   rows   = pattern.interior_unknowns[c];
          const double scale              = problem.scale(c);
          for (unsigned int j = 0; j < rows.size(); ++j)
            {
              const double *from = problem.matrix(c).entries.column(places[j]);
              double       *to   = K.column(rows[j]);
              for (unsigned int i = 0; i < rows.size(); ++i)
                to[rows[i]] += scale * from[places[i]];
            }
        }
      problem.add_border(
        [&](const unsigned int i, const unsigned int j, const double value) {
          K(j, i) = K(i, j) += value;
        });
    }
  } // namespace


  DenseInverse::DenseInverse(const LocalProblem &problem, const bool compact)
    : n(problem.pattern.n_interior)
    , unit(1 / problem.scale(0))
  {
    thread_local DenseMatrix         K;
    thread_local std::vector<double> diagonal;
    assemble(problem, K);
    diagonal.resize(problem.pattern.n_displacements);
    for (unsigned int i = 0; i < diagonal.size(); ++i)
      diagonal[i] = K(i, i);
    invert(K);

    // Rounding the inverse changes the new residual by about this many ulps.
    double amplification = 0;
    for (unsigned int i = 0; i < diagonal.size(); ++i)
      amplification = std::max(amplification, diagonal[i] * K(i, i));
    double largest = 0;
    for (unsigned int i = 0; i < n; ++i)
      largest = std::max(largest, std::abs(K(i, i)) / unit);

    if (!compact || amplification > greatest_amplification ||
        largest > greatest_entry)
      {
        full.reinit(n, n);
        for (unsigned int j = 0; j < n; ++j)
          std::copy_n(K.column(j), n, full.column(j));
        return;
      }

    packed.resize(padded(n) * (padded(n) + 8) / 2);
    const double factor = 1 / unit;
    for (std::size_t j = 0; j < n; ++j)
      {
        // The kernel needs the diagonal block whole, and symmetric to the last
        // bit.
        const std::size_t first = j / 8 * 8;
        float *const      strip = packed.data() + first * (first + 8) / 2;
        for (std::size_t i = 0; i < first; i += 8)
          for (std::size_t l = 0; l < 8; ++l)
            strip[tiled_index(i, j % 8, 8) + l] =
              static_cast<float>(factor * K.column(j)[i + l]);
        for (std::size_t i = first; i < std::min<std::size_t>(first + 8, n);
             ++i)
          strip[tiled_index(i, j % 8, 8)] =
            static_cast<float>(factor * K(std::min(i, j), std::max(i, j)));
      }
  }


  void
  DenseInverse::solve(const double *r, double *x) const
  {
    if (packed.empty())
      return kernels().multiply(full.column(0), n, n, r, x);
    kernels().multiply_packed(packed.data(), n, r, x);
    for (unsigned int i = 0; i < n; ++i)
      x[i] *= unit;
  }
} // namespace Lamella::internal
