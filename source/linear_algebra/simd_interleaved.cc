// The kernels that work on a panel of symmetric matrices, one in each lane.

#include <lamella/linear_algebra/simd.h>

namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
{
  namespace
  {
    constexpr std::size_t n_packs = panel_width / lanes;

    /** One number in each lane of a panel. */
    struct Row
    {
      Pack packs[n_packs];
    };

    template <typename Number>
    Row
    load_row(const Number *address)
    {
      Row row;
      for (std::size_t p = 0; p < n_packs; ++p)
        row.packs[p] = load(address + p * lanes);
      return row;
    }

    void
    store_row(double *address, const Row &row)
    {
      for (std::size_t p = 0; p < n_packs; ++p)
        store(address + p * lanes, row.packs[p]);
    }

    /** sum + sign * a * b. */
    template <int sign>
    Row
    with_product(Row sum, const Row &a, const Row &b)
    {
      for (std::size_t p = 0; p < n_packs; ++p)
        sum.packs[p] += double(sign) * a.packs[p] * b.packs[p];
      return sum;
    }

    /** first - sum of a(k) b(k) for k < n, in two chains. */
    template <typename Number>
    Row
    less_products(Row               first,
                  const Number     *a,
                  const double     *b,
                  const std::size_t n)
    {
      Row second = {};
      for (std::size_t k = 0; k < n * panel_width; k += 2 * panel_width)
        {
          first = with_product<-1>(first, load_row(a + k), load_row(b + k));
          if (const std::size_t next = k + panel_width; next < n * panel_width)
            second =
              with_product<-1>(second, load_row(a + next), load_row(b + next));
        }
      for (std::size_t p = 0; p < n_packs; ++p)
        first.packs[p] += second.packs[p];
      return first;
    }


    void
    multiply_interleaved(const double      *M,
                         const unsigned int n,
                         const double      *X,
                         double            *Y)
    {
      for (std::size_t i = 0; i < n; ++i)
        {
          const Row x   = load_row(X + i * panel_width);
          Row       sum = {};
          for (std::size_t j = 0; j < i * panel_width;
               j += panel_width, M += panel_width)
            {
              const Row entry = load_row(M);
              for (std::size_t k = 0; k < panel_width; k += 8)
                __builtin_prefetch(M + 1024 + k, 0, 2);
              sum = with_product<1>(sum, entry, load_row(X + j));
              store_row(Y + j, with_product<1>(load_row(Y + j), entry, x));
            }
          store_row(Y + i * panel_width, with_product<1>(sum, load_row(M), x));
          M += panel_width;
        }
    }


    void
    factorize_interleaved(double            *M,
                          const unsigned int n,
                          double            *inverse_pivots)
    {
      const auto magnitude = [](const Pack x) { return x < 0 ? -x : x; };
      for (std::size_t i = 0; i < n; ++i)
        {
          // The row holds L D at first, and then L.
          double *const row = M + interleaved_index(i, 0);
          for (std::size_t j = 1; j < i; ++j)
            store_row(row + j * panel_width,
                      less_products(load_row(row + j * panel_width),
                                    M + interleaved_index(j, 0),
                                    row,
                                    j));

          for (std::size_t l = 0; l < panel_width; l += lanes)
            {
              Pack pivot = load(row + i * panel_width + l),
                   size  = magnitude(pivot);
              for (std::size_t j = l; j < i * panel_width; j += panel_width)
                {
                  const Pack factor = load(row + j) * load(inverse_pivots + j),
                             term   = factor * load(row + j);
                  store(row + j, factor);
                  pivot -= term;
                  size += magnitude(term);
                }
              const auto is_sound = magnitude(pivot) > least_pivot * size;
              store(inverse_pivots + i * panel_width + l,
                    is_sound ? 1 / (is_sound ? pivot : Pack{} + 1) : Pack{});
            }
        }
    }


    template <typename Number>
    void
    solve_interleaved(const Number      *L,
                      const double      *inverse_pivots,
                      const unsigned int n,
                      double            *X,
                      const void        *next)
    {
      // Each substitution fetches half of the next factors, so that the memory
      // never rests.
      const char *ahead         = static_cast<const char *>(next);
      const auto  fetch_for_row = [&](const std::size_t i) {
        for (std::size_t k = 0;
             k < (i + 2) / 2 * panel_width * sizeof(Number) / 64;
             ++k, ahead += 64)
          __builtin_prefetch(ahead, 0, 2);
      };

      for (std::size_t i = 1; i < n; ++i)
        {
          fetch_for_row(i);
          store_row(X + i * panel_width,
                    less_products(load_row(X + i * panel_width),
                                  L + interleaved_index(i, 0),
                                  X,
                                  i));
        }
      for (std::size_t k = 0; k < n * panel_width; k += lanes)
        store(X + k, load(X + k) * load(inverse_pivots + k));
      for (std::size_t i = n; i-- > 1;)
        {
          fetch_for_row(i);
          const Row           x   = load_row(X + i * panel_width);
          const Number *const row = L + interleaved_index(i, 0);
          for (std::size_t j = 0; j < i * panel_width; j += panel_width)
            store_row(X + j,
                      with_product<-1>(load_row(X + j), load_row(row + j), x));
        }
    }
  } // namespace


  void
  enter_interleaved_kernels(Kernels &table)
  {
    table.multiply_interleaved     = multiply_interleaved;
    table.factorize_interleaved    = factorize_interleaved;
    table.solve_interleaved        = solve_interleaved<double>;
    table.solve_interleaved_single = solve_interleaved<float>;
  }
} // namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
