// The kernels that work on panels of vectors.

#include <lamella/base/simd.h>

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


  } // namespace


  void
  enter_panel_kernels(Kernels &table)
  {
    table.gather_panel       = gather_panel;
    table.scatter_panel      = scatter_panel;
    table.multiply_panel     = multiply_panel;
    table.multiply_add_panel = multiply_add_panel;
    table.stress_panel       = stress_panel;
  }
} // namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
