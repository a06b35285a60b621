// The kernels in the vector extensions of GCC and Clang. This file is compiled
// once for each instruction set. It must use no inline function that another
// file has too: the linker could keep this build's copy for all processors.

#include <lamella/base/kernels.h>

#ifdef __AVX2__
#  include <immintrin.h>
#endif

namespace Lamella::internal
{
  namespace
  {
#if defined(__AVX512F__)
    constexpr unsigned int lanes = 8, accumulators = 28;
    constexpr const char  *name = "AVX-512";
#elif defined(__AVX2__)
    constexpr unsigned int lanes = 4, accumulators = 12;
    constexpr const char  *name = "AVX2";
#else
    constexpr unsigned int lanes = 2, accumulators = 12;
    constexpr const char  *name = "baseline";
#endif

    using Pack = double __attribute__((vector_size(8 * lanes)));

    Pack
    load(const double *address)
    {
      Pack result;
      __builtin_memcpy(&result, address, sizeof(result));
      return result;
    }

    Pack
    load(const float *address)
    {
      // GCC would convert the two halves of a wide register separately.
#if defined(__AVX512F__)
      return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(address));
#elif defined(__AVX2__)
      return _mm256_cvtps_pd(_mm_loadu_ps(address));
#else
      return Pack{address[0], address[1]};
#endif
    }

    void
    store(double *address, const Pack value)
    {
      __builtin_memcpy(address, &value, sizeof(value));
    }

    double
    total(const Pack value)
    {
      double sums[lanes];
      store(sums, value);
      for (unsigned int half = lanes / 2; half > 0; half /= 2)
        for (unsigned int l = 0; l < half; ++l)
          sums[l] += sums[l + half];
      return sums[0];
    }

    constexpr std::size_t
    stride_of(const std::size_t rows)
    {
      return (rows + 7) / 8 * 8;
    }

    /** Call `work` with a type whose `value` is @p n, which is at most N. */
    template <unsigned int N>
    struct Count
    {
      static constexpr unsigned int value = N;
    };

    template <unsigned int N, typename Work>
    void
    with_constant(const unsigned int n, const Work &work)
    {
      if (n == N)
        work(Count<N>());
      else if constexpr (N > 1)
        with_constant<N - 1>(n, work);
    }

    /** Cut [0, n) into even tiles of at most N, and call `work(size, first)`.
     */
    template <unsigned int N, typename Work>
    void
    for_tiles(const unsigned int n, const Work &work)
    {
      for (unsigned int first = 0, left = (n + N - 1) / N; left > 0; --left)
        {
          const unsigned int size = (n - first + left - 1) / left;
          with_constant<N>(size, [&](const auto count) { work(count, first); });
          first += size;
        }
    }


    void
    gather_panel(const double              *source,
                 const unsigned int *const *indices,
                 const unsigned int         n,
                 double                    *panel)
    {
      // The next panel's indices most often follow these.
      const unsigned int *next = indices[panel_width - 1] + n;
      for (std::size_t i = 0; i < n; ++i, panel += panel_width)
        {
          __builtin_prefetch(next + i * panel_width, 0, 2);
#pragma GCC unroll 16
          for (std::size_t l = 0; l < panel_width; ++l)
            panel[l] = source[indices[l][i]];
        }
    }


    void
    scatter_panel(const double              *panel,
                  const unsigned int         n,
                  const unsigned int         n_lanes,
                  const double              *factors,
                  const unsigned int *const *indices,
                  double                    *target)
    {
      for (std::size_t l = 0; l < n_lanes; ++l)
        {
          const unsigned int *index  = indices[l];
          const double        factor = factors[l];
#pragma GCC unroll 4
          for (std::size_t i = 0; i < n; ++i)
            target[index[i]] += factor * panel[i * panel_width + l];
        }
    }


    /** R rows of a panel product, for two packs of lanes, kept in registers. */
    template <unsigned int R, bool indirect>
    void
    panel_tile(const double       *M,
               const std::size_t   stride,
               const unsigned int  columns,
               const double       *X,
               const unsigned int *x_rows,
               double             *Y,
               const unsigned int *y_rows)
    {
      Pack left[R] = {}, right[R] = {};
      for (std::size_t j = 0; j < columns; ++j, M += stride)
        {
          const double *x = X + (indirect ? x_rows[j] : j) * panel_width;
          const Pack    a = load(x), b = load(x + lanes);
#pragma GCC unroll 16
          for (unsigned int i = 0; i < R; ++i)
            {
              left[i] += M[i] * a;
              right[i] += M[i] * b;
            }
        }
#pragma GCC unroll 16
      for (std::size_t i = 0; i < R; ++i)
        {
          double *y = Y + (indirect ? y_rows[i] : i) * panel_width;
          store(y, indirect ? left[i] + load(y) : left[i]);
          store(y + lanes, indirect ? right[i] + load(y + lanes) : right[i]);
        }
    }


    void
    multiply_panel(const double      *M,
                   const unsigned int rows,
                   const unsigned int columns,
                   const double      *X,
                   double            *Y)
    {
      for_tiles<accumulators / 2>(
        rows, [&](const auto size, const std::size_t i) {
          for (unsigned int l = 0; l < panel_width; l += 2 * lanes)
            panel_tile<size.value, false>(M + i,
                                          stride_of(rows),
                                          columns,
                                          X + l,
                                          nullptr,
                                          Y + i * panel_width + l,
                                          nullptr);
        });
    }


    void
    multiply_add_panel(const double       *M,
                       const unsigned int  rows,
                       const unsigned int  columns,
                       const double       *X,
                       const unsigned int *x_rows,
                       double             *Y,
                       const unsigned int *y_rows)
    {
      for_tiles<accumulators / 2>(
        rows, [&](const auto size, const std::size_t i) {
          for (unsigned int l = 0; l < panel_width; l += 2 * lanes)
            panel_tile<size.value, true>(M + i,
                                         stride_of(rows),
                                         columns,
                                         X + l,
                                         x_rows,
                                         Y + l,
                                         y_rows + i);
        });
    }


    /** stress_panel() for one pack of lanes. */
    template <std::size_t d>
    void
    stress_pack(const std::size_t n_points,
                const double     *data,
                double           *G,
                const double     *P,
                double           *Q)
    {
      const auto next = [&]() {
        return load((data += panel_width) - panel_width);
      };
      const Pack compliance  = next();
      Pack       sums[d + 1] = {};
      for (std::size_t q = 0; q < n_points; ++q)
        {
          const auto place = [&](const std::size_t i, const std::size_t k) {
            return G + ((i * d + k) * n_points + q) * panel_width;
          };
          const Pack weight = next();
          Pack dual[d][d], basis[d], gradient[d][d] = {}, pressure = load(P),
                                     divergence = {};
          for (std::size_t k = 0; k < d; ++k)
            for (std::size_t l = 0; l < d; ++l)
              dual[k][l] = next();
          for (std::size_t i = 0; i < d; ++i)
            {
              basis[i] = next();
              pressure += basis[i] * load(P + (i + 1) * panel_width);
              for (std::size_t k = 0; k < d; ++k)
                for (std::size_t l = 0; l < d; ++l)
                  gradient[i][l] += load(place(i, k)) * dual[k][l];
              divergence += gradient[i][i];
            }

          const Pack volume_term =
            -weight * (divergence + compliance * pressure);
          sums[0] += volume_term;
          for (std::size_t i = 0; i < d; ++i)
            {
              sums[i + 1] += volume_term * basis[i];
              for (std::size_t k = 0; k < d; ++k)
                {
                  Pack flux = -pressure * dual[k][i];
                  for (std::size_t l = 0; l < d; ++l)
                    flux += (gradient[i][l] + gradient[l][i]) * dual[k][l];
                  store(place(i, k), weight * flux);
                }
            }
        }
      for (std::size_t j = 0; j <= d; ++j)
        store(Q + j * panel_width, sums[j]);
    }


    void
    stress_panel(const unsigned int dimension,
                 const unsigned int n_points,
                 const double      *data,
                 double            *G,
                 const double      *P,
                 double            *Q)
    {
      for (unsigned int l = 0; l < panel_width; l += lanes)
        (dimension == 2 ?
           stress_pack<2> :
           stress_pack<3>)(n_points, data + l, G + l, P + l, Q + l);
    }


    /** y = (add ? y : 0) + sum of weights[k] column(k), with y in registers. */
    template <bool add, typename Column>
    void
    combine(const Column      &column,
            const std::size_t  stride,
            const double      *weights,
            const unsigned int n,
            double            *y)
    {
      for_tiles<12>(stride / lanes,
                    [&](const auto size, const std::size_t first) {
                      double *part             = y + first * lanes;
                      Pack    sums[size.value] = {};
                      for (unsigned int k = 0; k < n; ++k)
                        {
                          const double *entries = column(k) + first * lanes;
#pragma GCC unroll 16
                          for (std::size_t p = 0; p < size.value; ++p)
                            sums[p] += weights[k] * load(entries + p * lanes);
                        }
#pragma GCC unroll 16
                      for (std::size_t p = 0; p < size.value; ++p)
                        store(part + p * lanes,
                              add ? sums[p] + load(part + p * lanes) : sums[p]);
                    });
    }


    void
    multiply(const double      *M,
             const unsigned int rows,
             const unsigned int columns,
             const double      *x,
             double            *y)
    {
      const std::size_t stride = stride_of(rows);
      combine<false>([&](const unsigned int k) { return M + k * stride; },
                     stride,
                     x,
                     columns,
                     y);
    }


    void
    add_columns(const double       *M,
                const unsigned int  rows,
                const unsigned int *selected,
                const double       *weights,
                const unsigned int  n,
                double             *y)
    {
      const std::size_t stride = stride_of(rows);
      combine<true>(
        [&](const unsigned int k) { return M + selected[k] * stride; },
        stride,
        weights,
        n,
        y);
    }


    void
    multiply_packed(const float       *M,
                    const unsigned int n,
                    const double      *x,
                    double            *y)
    {
      for (std::size_t block = 0; block < n; block += 8)
        {
          // The part above the diagonal block serves for the rows too.
          const std::size_t length  = block + 8;
          Pack              dots[8] = {};
          for (std::size_t i = 0; i < length; i += lanes)
            {
              const bool above = i < block;
              const Pack part  = above ? load(x + i) : Pack{};
              Pack       sum   = above ? load(y + i) : Pack{};
#pragma GCC unroll 8
              for (std::size_t k = 0; k < 8; ++k)
                {
                  const Pack entries = load(M + tiled_index(i, k, 8));
                  sum += x[block + k] * entries;
                  dots[k] += part * entries;
                }
              store(y + i, sum);
            }
          if (block > 0)
            for (std::size_t k = 0; k < 8; ++k)
              y[block + k] += total(dots[k]);
          M += 8 * length;
        }
    }


    void
    dot_columns(const double       *M,
                const unsigned int  rows,
                const unsigned int *selected,
                const unsigned int  n,
                const double       *x,
                double             *y)
    {
      const std::size_t stride = stride_of(rows);
      for_tiles<6>(n, [&](const auto size, const unsigned int first) {
        const double *columns[size.value];
        Pack          sums[size.value] = {};
        for (unsigned int k = 0; k < size.value; ++k)
          columns[k] =
            M +
            (selected != nullptr ? selected[first + k] : first + k) * stride;
        for (std::size_t i = 0; i < stride; i += lanes)
#pragma GCC unroll 8
          for (unsigned int k = 0; k < size.value; ++k)
            sums[k] += load(columns[k] + i) * load(x + i);
#pragma GCC unroll 8
        for (unsigned int k = 0; k < size.value; ++k)
          y[first + k] = total(sums[k]);
      });
    }


    void
    forward_substitute(const float       *L,
                       const double      *inverse_diagonal,
                       const unsigned int rows,
                       const unsigned int columns,
                       double            *w)
    {
      for (std::size_t first = 0; first < columns; first += 8)
        with_constant<8>(
          columns - first < 8 ? columns - first : 8, [&](const auto size) {
            const std::size_t length = stride_of(rows) - first;
            double           *part   = w + first, x[size.value];
            for (std::size_t j = 0; j < size.value; ++j)
              {
                x[j] = part[j] *= inverse_diagonal[first + j];
                for (std::size_t i = j + 1; i < 8; ++i)
                  part[i] -= x[j] * L[tiled_index(i, j, size.value)];
              }
            for (std::size_t i = 8; i < length; i += lanes)
              {
                Pack sum = load(part + i);
#pragma GCC unroll 8
                for (std::size_t j = 0; j < size.value; ++j)
                  sum -= x[j] * load(L + tiled_index(i, j, size.value));
                store(part + i, sum);
              }
            L += size.value * length;
          });
    }


    void
    backward_substitute(const float       *L,
                        const double      *inverse_diagonal,
                        const unsigned int rows,
                        const unsigned int columns,
                        double            *w)
    {
      for (std::size_t end = columns; end > 0; end = (end - 1) / 8 * 8)
        with_constant<8>((end - 1) % 8 + 1, [&](const auto size) {
          const std::size_t first  = end - size.value,
                            length = stride_of(rows) - first;
          double *part             = w + first;
          L -= size.value * length;
          Pack sums[size.value] = {};
          for (std::size_t i = 8; i < length; i += lanes)
#pragma GCC unroll 8
            for (std::size_t j = 0; j < size.value; ++j)
              sums[j] +=
                load(L + tiled_index(i, j, size.value)) * load(part + i);
          for (std::size_t j = size.value; j-- > 0;)
            {
              double rest = part[j] - total(sums[j]);
              for (std::size_t i = j + 1; i < 8; ++i)
                rest -= L[tiled_index(i, j, size.value)] * part[i];
              part[j] = rest * inverse_diagonal[first + j];
            }
        });
    }


    /** A pivot is judged against the largest value that its entry has had. */
    void
    remember_size(const double entry, double &size)
    {
      size = __builtin_fabs(entry) > size ? __builtin_fabs(entry) : size;
    }


    /** Gauss-Jordan steps for the pivots of one block, on its own columns. */
    void
    eliminate_in_block(double           *M,
                       const std::size_t stride,
                       const std::size_t first,
                       const std::size_t last,
                       double           *sizes)
    {
      for (std::size_t k = first; k < last; ++k)
        {
          double      *pivot_column = M + k * stride;
          const double pivot        = pivot_column[k];
          const double inverse =
            __builtin_fabs(pivot) > 1e-13 * sizes[k] ? 1 / pivot : 0;
          pivot_column[k] = 1;
          for (std::size_t i = 0; i < stride; i += lanes)
            store(pivot_column + i, inverse * load(pivot_column + i));
          for (std::size_t j = first; j < last; ++j)
            if (j != k)
              {
                double      *column = M + j * stride;
                const double factor = column[k];
                for (std::size_t i = 0; i < stride; i += lanes)
                  store(column + i,
                        load(column + i) - factor * load(pivot_column + i));
                column[k] = -factor * inverse;
                remember_size(column[j], sizes[j]);
              }
        }
    }


    /** Gauss-Jordan elimination in place, eight pivots at a time. */
    void
    invert(double *M, const unsigned int n, double *sizes)
    {
      const std::size_t stride = stride_of(n);
      for (std::size_t k = 0; k < n; ++k)
        sizes[k] = 0;
      for (std::size_t first = 0; first < n; first += 8)
        {
          const std::size_t last = first + 8 < n ? first + 8 : n;
          for (std::size_t k = first; k < n; ++k)
            remember_size(M[k * stride + k], sizes[k]);
          eliminate_in_block(M, stride, first, last, sizes);

          const auto block_column = [&](const std::size_t k) {
            return M + (first + k) * stride;
          };
          for (std::size_t j = 0; j < n; ++j)
            if (j < first || j >= last)
              {
                double *column = M + j * stride;
                double  factors[8];
                for (std::size_t i = 0; i < 8; i += lanes)
                  {
                    store(factors + i, -load(column + first + i));
                    store(column + first + i, Pack{});
                  }
                combine<true>(
                  block_column, stride, factors, last - first, column);
              }
        }
    }
  } // namespace

  extern const Kernels LAMELLA_KERNELS;
  const Kernels        LAMELLA_KERNELS = {name,
                                          gather_panel,
                                          scatter_panel,
                                          multiply_panel,
                                          multiply_add_panel,
                                          stress_panel,
                                          multiply,
                                          multiply_packed,
                                          dot_columns,
                                          add_columns,
                                          forward_substitute,
                                          backward_substitute,
                                          invert};
} // namespace Lamella::internal
