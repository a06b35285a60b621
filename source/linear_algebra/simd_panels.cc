// The kernels that work on panels of vectors.

#include <lamella/linear_algebra/simd.h>

namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
{
  namespace
  {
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
               const double       *factors,
               double             *Y,
               const unsigned int *y_rows)
    {
      Pack left[R] = {}, right[R] = {};
      for (std::size_t j = 0; j < columns; ++j, M += stride)
        {
          if (indirect && x_rows[j] == ~0U)
            continue;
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
          store(y, indirect ? load(factors) * left[i] + load(y) : left[i]);
          store(y + lanes,
                indirect ? load(factors + lanes) * right[i] + load(y + lanes) :
                           right[i]);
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
                       const double       *factors,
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
                                         factors + l,
                                         Y + l,
                                         y_rows + i);
        });
    }


    void
    scale_panel(const double      *factors,
                const unsigned int n_groups,
                const unsigned int n_rows,
                double            *X)
    {
      for (std::size_t g = 0; g < n_groups; ++g, factors += panel_width)
        for (std::size_t i = 0; i < n_rows; ++i, X += panel_width)
          for (std::size_t l = 0; l < panel_width; l += lanes)
            store(X + l, load(X + l) * load(factors + l));
    }

    template <std::size_t d>
    void
    transform_nodes(const double     *T,
                    const bool        transposed,
                    const std::size_t n_nodes,
                    double           *X)
    {
      Pack M[d][d];
      for (std::size_t i = 0; i < d; ++i)
        for (std::size_t j = 0; j < d; ++j)
          M[i][j] =
            load(T + (transposed ? j * d + i : i * d + j) * panel_width);
      for (std::size_t node = 0; node < n_nodes; ++node, X += d * panel_width)
        {
          Pack y[d] = {};
          for (std::size_t j = 0; j < d; ++j)
            for (std::size_t i = 0; i < d; ++i)
              y[i] += M[i][j] * load(X + j * panel_width);
          for (std::size_t i = 0; i < d; ++i)
            store(X + i * panel_width, y[i]);
        }
    }

    void
    transform_panel(const unsigned int dimension,
                    const double      *T,
                    const bool         transposed,
                    const unsigned int n_nodes,
                    double            *X)
    {
      for (unsigned int l = 0; l < panel_width; l += lanes)
        (dimension == 2 ?
           transform_nodes<2> :
           transform_nodes<3>)(T + l, transposed, n_nodes, X + l);
    }

    void
    multiply_interleaved(const double      *M,
                         const unsigned int n,
                         const double      *X,
                         double            *Y)
    {
      constexpr std::size_t n_packs = panel_width / lanes;
      for (std::size_t i = 0; i < n * panel_width; i += panel_width)
        {
          Pack x[n_packs], sum[n_packs] = {};
          for (std::size_t p = 0; p < n_packs; ++p)
            x[p] = load(X + i + p * lanes);
          for (std::size_t j = 0; j < i; j += panel_width, M += panel_width)
            {
              for (std::size_t k = 0; k < panel_width; k += 8)
                __builtin_prefetch(M + 1024 + k, 0, 2);
              for (std::size_t p = 0, k = j; p < n_packs; ++p, k += lanes)
                {
                  const Pack entry = load(M + p * lanes);
                  sum[p] += entry * load(X + k);
                  store(Y + k, load(Y + k) + entry * x[p]);
                }
            }
          for (std::size_t p = 0; p < n_packs; ++p, M += lanes)
            store(Y + i + p * lanes, sum[p] + load(M) * x[p]);
        }
    }
  } // namespace


  void
  enter_panel_kernels(Kernels &table)
  {
    table.gather_panel         = gather_panel;
    table.scatter_panel        = scatter_panel;
    table.multiply_panel       = multiply_panel;
    table.multiply_add_panel   = multiply_add_panel;
    table.scale_panel          = scale_panel;
    table.transform_panel      = transform_panel;
    table.multiply_interleaved = multiply_interleaved;
  }
} // namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
