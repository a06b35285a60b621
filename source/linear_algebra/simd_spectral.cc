// The kernels of a SpectralForm: a panel of cells, one in each lane.

#include <lamella/linear_algebra/simd_point.h>

namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
{
  namespace
  {
    using Table = double[SpectralLine::most_points][SpectralLine::most_points];

    std::size_t
    power(const std::size_t base, const std::size_t exponent)
    {
      return exponent == 0 ? 1 : base * power(base, exponent - 1);
    }

    /** The lines of a box of values in one direction. */
    struct Lines
    {
      /** Their length before and after a product. */
      unsigned int n_in, n_out;

      /** The products of the box's sides in the lower and the higher
       * directions. */
      std::size_t below, above;
    };

    /** out = (add ? out : 0) + M in along each line, or that with the
     * transpose. */
    template <bool transposed>
    void
    along(const Table &M,
          const Lines  lines,
          const bool   add,
          const Pack  *in,
          Pack        *out)
    {
      with_constant<SpectralLine::most_points>(lines.n_in, [&](const auto n) {
        for (std::size_t a = 0; a < lines.above; ++a)
          for (std::size_t b = 0; b < lines.below; ++b)
            {
              Pack x[n.value];
#pragma GCC unroll 13
              for (std::size_t j = 0; j < n.value; ++j)
                x[j] = in[(a * n.value + j) * lines.below + b];
              Pack *y = out + a * lines.n_out * lines.below + b;
              for (std::size_t i = 0; i < lines.n_out; ++i, y += lines.below)
                {
                  Pack sum = add ? *y : Pack{};
#pragma GCC unroll 13
                  for (std::size_t j = 0; j < n.value; ++j)
                    sum += (transposed ? M[j][i] : M[i][j]) * x[j];
                  *y = sum;
                }
            }
      });
    }

    /** The fields of one pack of cells at their points, counted x first. */
    template <std::size_t d>
    struct Fields
    {
      Fields(const SpectralLine &line, double *work)
        : line(line)
        , n(line.n_points)
        , size(power(n, d))
        , p(reinterpret_cast<Pack *>(work))
        , spare(p + size)
        , derivatives(spare + size)
      {}

      /** That of component @p i by the reference coordinate @p k. */
      Pack *
      derivative(const std::size_t i, const std::size_t k) const
      {
        return derivatives + (i * d + k) * size;
      }

      /** A translation would only cost digits, so the first node's value is
       * taken off. */
      void
      differentiate(const double *nodal) const
      {
        for (std::size_t i = 0; i < d; ++i, nodal += panel_width)
          {
            for (std::size_t q = 0; q < size; ++q)
              spare[q] = load(nodal + q * d * panel_width) - load(nodal);
            for (std::size_t k = 0; k < d; ++k)
              along<false>(line.slopes,
                           {n, n, power(n, k), power(n, d - 1 - k)},
                           false,
                           spare,
                           derivative(i, k));
          }
      }

      /** The transpose of that. */
      void
      integrate(double *nodal) const
      {
        for (std::size_t i = 0; i < d; ++i, nodal += panel_width)
          {
            for (std::size_t k = 0; k < d; ++k)
              along<true>(line.slopes,
                          {n, n, power(n, k), power(n, d - 1 - k)},
                          k > 0,
                          derivative(i, k),
                          spare);
            for (std::size_t q = 0; q < size; ++q)
              store(nodal + q * d * panel_width, spare[q]);
          }
      }

      void
      evaluate_pressure(const double *coefficients)
      {
        for (std::size_t j = 0, m = power(n - 2, d); j < m; ++j)
          p[j] = load(coefficients + j * panel_width);
        for (std::size_t k = 0; k < d; ++k)
          transform_pressure<false>(
            {n - 2, n, power(n, k), power(n - 2, d - 1 - k)});
      }

      /** The transpose of that. */
      void
      integrate_pressure(double *coefficients)
      {
        for (std::size_t k = 0; k < d; ++k)
          transform_pressure<true>(
            {n, n - 2, power(n - 2, k), power(n, d - 1 - k)});
        for (std::size_t j = 0, m = power(n - 2, d); j < m; ++j)
          store(coefficients + j * panel_width, p[j]);
      }

      template <bool transposed>
      void
      transform_pressure(const Lines lines)
      {
        Pack *const result = spare;
        along<transposed>(line.pressures, lines, false, p, result);
        spare = p;
        p     = result;
      }

      const SpectralLine &line;
      const unsigned int  n;
      const std::size_t   size;
      Pack               *p, *spare, *derivatives;
    };

    template <std::size_t d>
    void
    map_pack(const SpectralLine &line,
             const double       *nodes,
             double             *data,
             double             *work)
    {
      const Fields<d> x(line, work);
      x.differentiate(nodes);
      for (std::size_t q = 0; q < x.size;
           ++q, data += (1 + d * d) * panel_width)
        {
          Pack   J[d][d], dual[d][d];
          double weight = 1;
          for (std::size_t k = 0, place = q; k < d; ++k, place /= x.n)
            {
              weight *= line.weights[place % x.n];
              for (std::size_t i = 0; i < d; ++i)
                J[i][k] = x.derivative(i, k)[q];
            }
          store(data, weight * invert_jacobian<d>(J, dual));
          for (std::size_t j = 0; j < d * d; ++j)
            store(data + (1 + j) * panel_width, dual[j / d][j % d]);
        }
    }

    template <std::size_t d>
    void
    apply_pack(const SpectralLine &line,
               const double       *data,
               const double       *X,
               double             *Y,
               double             *work)
    {
      constexpr std::size_t step = (1 + d * d) * panel_width;
      Fields<d>             u(line, work);
      const std::size_t     pressures  = u.size * d * panel_width;
      const Pack            compliance = load(data + u.size * step);

      u.differentiate(X);
      u.evaluate_pressure(X + pressures);
      for (std::size_t q = 0; q < u.size; ++q, data += step)
        {
          Pack dual[d][d], G[d][d];
#pragma GCC unroll 9
          for (std::size_t j = 0; j < d * d; ++j)
            {
              dual[j / d][j % d] = load(data + (1 + j) * panel_width);
              G[j / d][j % d]    = u.derivative(j / d, j % d)[q];
            }
          u.p[q] = weak_form<d>(load(data), dual, compliance, u.p[q], G);
#pragma GCC unroll 9
          for (std::size_t j = 0; j < d * d; ++j)
            u.derivative(j / d, j % d)[q] = G[j / d][j % d];
        }
      u.integrate_pressure(Y + pressures);
      u.integrate(Y);
    }

    void
    map_cells(const unsigned int  dimension,
              const SpectralLine &line,
              const double       *nodes,
              double             *data,
              double             *work)
    {
      for (unsigned int l = 0; l < panel_width; l += lanes)
        (dimension == 2 ? map_pack<2> :
                          map_pack<3>)(line, nodes + l, data + l, work);
    }

    void
    apply_cells(const unsigned int  dimension,
                const SpectralLine &line,
                const double       *data,
                const double       *X,
                double             *Y,
                double             *work)
    {
      for (unsigned int l = 0; l < panel_width; l += lanes)
        (dimension == 2 ? apply_pack<2> :
                          apply_pack<3>)(line, data + l, X + l, Y + l, work);
    }
  } // namespace


  void
  enter_spectral_kernels(Kernels &table)
  {
    table.map_spectral_cells   = map_cells;
    table.apply_spectral_cells = apply_cells;
  }
} // namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
