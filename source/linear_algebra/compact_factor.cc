#include <lamella/linear_algebra/compact_factor.h>

#include <cholmod.h>

namespace Lamella::internal
{
  namespace
  {
    const SuiteSparse_long *
    array(const void *data)
    {
      return static_cast<const SuiteSparse_long *>(data);
    }
  } // namespace


  CompactFactor::CompactFactor(const cholmod_factor    &L,
                               const Span<unsigned int> unknowns,
                               const bool               single)
    : inverse_diagonal(L.n)
  {
    first_columns.assign(array(L.super), array(L.super) + L.nsuper + 1);
    rows.starts.assign(array(L.pi), array(L.pi) + L.nsuper + 1);
    rows.values.reserve(rows.starts.back());
    for (std::size_t i = 0; i < rows.starts.back(); ++i)
      rows.values.push_back(unknowns[array(L.Perm)[array(L.s)[i]]]);

    for (std::size_t s = 0; s < rows.size(); ++s)
      {
        starts.push_back(starts.back());
        for (unsigned int j = 0; j < width(s); ++j)
          starts.back() += padded(rows[s].size()) - j / 8 * 8;
        longest = std::max(longest, rows[s].size());
      }

    if (single)
      copy(L, single_entries);
    else
      copy(L, entries);
  }


  template <typename Number>
  void
  CompactFactor::copy(const cholmod_factor &L, AlignedArray<Number> &values)
  {
    const auto *from = static_cast<const double *>(L.x);
    unit             = 1 / from[0];
    values.resize(starts.back());
    Number *strip = values.data();
    for (std::size_t s = 0; s < rows.size(); ++s)
      for (std::size_t first = 0, n = rows[s].size(); first < width(s);
           first += 8)
        {
          const std::size_t size = std::min<std::size_t>(8, width(s) - first);
          for (std::size_t j = first; j < first + size; ++j)
            {
              const double *column = from + array(L.px)[s] + j * n;
              inverse_diagonal[first_columns[s] + j] = 1 / (unit * column[j]);
              for (std::size_t i = j + 1; i < n; ++i)
                strip[tiled_index(i - first, j - first, size)] =
                  static_cast<Number>(unit * column[i]);
            }
          strip += size * (padded(n) - first);
        }
  }


  template <typename Number>
  void
  CompactFactor::solve(const Number               *L,
                       const Substitution<Number> &simd,
                       double                     *x) const
  {
    thread_local AlignedArray<double> space;
    double *const                     w = scratch(space, padded(longest));
    const auto                        substitute = [&](const std::size_t s,
                                const auto        kernel,
                                const std::size_t start,
                                const std::size_t n_changed) {
      const Span<unsigned int> list = rows[s];
      std::fill_n(w + padded(list.size()) - 8, 8, 0.);
      for (std::size_t i = 0; i < list.size(); ++i)
        w[i] = x[list[i]];
      kernel(L + start,
             &inverse_diagonal[first_columns[s]],
             list.size(),
             width(s),
             w);
      for (std::size_t i = 0; i < n_changed; ++i)
        x[list[i]] = w[i];
    };

    for (std::size_t s = 0; s < rows.size(); ++s)
      substitute(s, simd.forward, starts[s], rows[s].size());
    for (std::size_t s = rows.size(); s-- > 0;)
      substitute(s, simd.backward, starts[s + 1], width(s));
    for (std::size_t s = 0; s < rows.size(); ++s)
      for (unsigned int j = 0; j < width(s); ++j)
        x[rows[s][j]] *= unit * unit;
  }


  void
  CompactFactor::solve(double *x) const
  {
    if (entries.empty())
      solve(single_entries.data(), kernels().substitution_single, x);
    else
      solve(entries.data(), kernels().substitution, x);
  }
} // namespace Lamella::internal
