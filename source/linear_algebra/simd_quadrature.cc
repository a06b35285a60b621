// The kernels of a QuadratureForm: a panel of Q2 cells, one in each lane.

#include <lamella/linear_algebra/simd_point.h>

namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
{
  namespace
  {
    /** A cell has as many quadrature points as nodes. */
    template <std::size_t d>
    constexpr std::size_t n_points = d == 2 ? 9 : 27;

    /** A scalar function at those, counted x first. */
    template <std::size_t d>
    using Field = Pack[n_points<d>];

    /** out = (add ? out : 0) + M in, along each line in direction k. They may
     * be the same. */
    template <std::size_t d,
              std::size_t k,
              bool        transposed,
              bool        add,
              typename In,
              typename Out>
    [[gnu::always_inline]] inline void
    along(const double (&M)[3][3], const In &in, const Out &out)
    {
      constexpr std::size_t stride = k == 0 ? 1 : k == 1 ? 3 : 9;
      double                m[3][3];
      for (std::size_t i = 0; i < 9; ++i)
        m[i / 3][i % 3] = transposed ? M[i % 3][i / 3] : M[i / 3][i % 3];
#pragma GCC unroll 9
      for (std::size_t line = 0; line < n_points<d> / 3; ++line)
        {
          const std::size_t first = line / stride * 3 * stride + line % stride;
          const Pack        a = in[first], b = in[first + stride],
                     c = in[first + 2 * stride];
#pragma GCC unroll 3
          for (std::size_t i = 0; i < 3; ++i)
            out[first + i * stride] =
              (add ? out[first + i * stride] + m[i][0] * a : m[i][0] * a) +
              m[i][1] * b + m[i][2] * c;
        }
    }

    /** From the nodes to the points in place, or the transpose. */
    template <std::size_t d, bool transposed>
    void
    interpolate(const LineTables &line, Pack *u)
    {
      along<d, 0, transposed, false>(line.values, u, u);
      along<d, 1, transposed, false>(line.values, u, u);
      if constexpr (d == 3)
        along<d, 2, transposed, false>(line.values, u, u);
    }

    /**
     * The values at the points of one component of a panel, less that at
     * the first node, and their derivatives by the reference coordinates.
     */
    template <std::size_t d>
    void
    evaluate(const LineTables &line,
             const double     *nodal,
             Pack             *u,
             Field<d>         *derivatives)
    {
      for (std::size_t i = 0; i < n_points<d>; ++i)
        u[i] = load(nodal + i * d * panel_width) - load(nodal);
      interpolate<d, false>(line, u);
      along<d, 0, false, false>(line.slopes, u, &derivatives[0][0]);
      along<d, 1, false, false>(line.slopes, u, &derivatives[1][0]);
      if constexpr (d == 3)
        along<d, 2, false, false>(line.slopes, u, &derivatives[2][0]);
    }

    /** The transpose of those derivatives. */
    template <std::size_t d>
    void
    integrate(const LineTables &line, const Field<d> *fluxes, double *nodal)
    {
      Field<d> u;
      along<d, 0, true, false>(line.slopes, &fluxes[0][0], &u[0]);
      along<d, 1, true, true>(line.slopes, &fluxes[1][0], &u[0]);
      if constexpr (d == 3)
        along<d, 2, true, true>(line.slopes, &fluxes[2][0], &u[0]);
      interpolate<d, true>(line, u);
      for (std::size_t i = 0; i < n_points<d>; ++i)
        store(nodal + i * d * panel_width, u[i]);
    }

    /** The best affine map to the vertices: its centre less the first node, and
     * its inverse. */
    template <std::size_t d>
    void
    find_frame(const double *nodes, Pack (&centre)[d], Pack (&inverse)[d][d])
    {
      constexpr std::size_t n              = 1U << d;
      Pack                  tangents[d][d] = {};
      for (std::size_t v = 0; v < n; ++v)
        for (std::size_t i = 0; i < d; ++i)
          {
            const std::size_t node =
              2 * (v & 1) + 6 * (v >> 1 & 1) + 18 * (v >> 2);
            const Pack x = load(nodes + (node * d + i) * panel_width) -
                           load(nodes + i * panel_width);
            centre[i] += x * (1. / n);
            for (std::size_t k = 0; k < d; ++k)
              tangents[i][k] += x * (((v >> k & 1) != 0 ? 2. : -2.) / n);
          }
      invert_jacobian<d>(tangents, inverse);
    }

    template <std::size_t d, std::size_t stride>
    void
    map_pack(const LineTables &line, const double *nodes, double *data)
    {
      Field<d> x[d], tangents[d][d];
      for (std::size_t i = 0; i < d; ++i)
        evaluate<d>(line, nodes + i * panel_width, x[i], tangents[i]);
      Pack centre[d] = {}, frame[d][d];
      find_frame<d>(nodes, centre, frame);

      const auto put = [&](const Pack value) {
        store(data, value);
        data += stride;
      };
      for (std::size_t q = 0; q < n_points<d>; ++q)
        {
          const std::size_t place[3] = {q % 3, q / 3 % 3, q / 9};
          Pack              J[d][d], dual[d][d];
          double            weight = 1;
          for (std::size_t k = 0; k < d; ++k)
            {
              weight *= line.weights[place[k]];
              for (std::size_t i = 0; i < d; ++i)
                J[i][k] = tangents[i][k][q];
            }
          put(weight * invert_jacobian<d>(J, dual));
          for (std::size_t k = 0; k < d; ++k)
            for (std::size_t l = 0; l < d; ++l)
              put(dual[k][l]);
          for (std::size_t k = 0; k < d; ++k)
            {
              Pack offset = {};
              for (std::size_t i = 0; i < d; ++i)
                offset += frame[k][i] * (x[i][q] - centre[i]);
              put(line.pressure_slope *
                  (line.unmapped ? offset :
                                   Pack{} + (line.points[place[k]] - 0.5)));
            }
        }
    }

    /** The weak form at each point. G holds the derivatives, and gets what
     * multiplies those of v. */
    template <std::size_t d>
    void
    apply_weak_form(const double *data,
                    const Pack    compliance,
                    Field<d> (&G)[d][d],
                    const double *P,
                    double       *Q)
    {
      const auto next        = [&]() { return load((data += lanes) - lanes); };
      Pack       sums[d + 1] = {};
      for (std::size_t q = 0; q < n_points<d>; ++q)
        {
          const Pack weight = next();
          Pack       dual[d][d], basis[d], g[d][d], p = load(P);
          for (std::size_t k = 0; k < d; ++k)
            for (std::size_t l = 0; l < d; ++l)
              {
                dual[k][l] = next();
                g[k][l]    = G[k][l][q];
              }
          for (std::size_t i = 0; i < d; ++i)
            {
              basis[i] = next();
              p += basis[i] * load(P + (i + 1) * panel_width);
            }

          const Pack volume = weak_form<d>(weight, dual, compliance, p, g);
          sums[0] += volume;
          for (std::size_t i = 0; i < d; ++i)
            {
              sums[i + 1] += volume * basis[i];
              for (std::size_t k = 0; k < d; ++k)
                G[i][k][q] = g[i][k];
            }
        }
      for (std::size_t j = 0; j <= d; ++j)
        store(Q + j * panel_width, sums[j]);
    }

    template <std::size_t d>
    void
    apply_pack(const LineTables &line,
               const double     *nodes,
               const double     *X,
               double           *Y)
    {
      constexpr std::size_t pressures = n_points<d> * d * panel_width;

      // To map the cells again is quicker than to read four times as much.
      alignas(64) double data[n_points<d> * (1 + d * d + d) * lanes];
      map_pack<d, lanes>(line, nodes, data);

      Field<d> u, G[d][d];
      for (std::size_t i = 0; i < d; ++i)
        evaluate<d>(line, X + i * panel_width, u, G[i]);
      apply_weak_form<d>(
        data, load(nodes + pressures), G, X + pressures, Y + pressures);
      for (std::size_t i = 0; i < d; ++i)
        integrate<d>(line, G[i], Y + i * panel_width);
    }

    void
    map_cells(const unsigned int dimension,
              const LineTables  &line,
              const double      *nodes,
              double            *data)
    {
      for (unsigned int l = 0; l < panel_width; l += lanes)
        (dimension == 2 ? map_pack<2, panel_width> :
                          map_pack<3, panel_width>)(line, nodes + l, data + l);
    }

    void
    apply_cells(const unsigned int dimension,
                const LineTables  &line,
                const double      *nodes,
                const double      *X,
                double            *Y)
    {
      for (unsigned int l = 0; l < panel_width; l += lanes)
        (dimension == 2 ? apply_pack<2> :
                          apply_pack<3>)(line, nodes + l, X + l, Y + l);
    }
  } // namespace


  void
  enter_quadrature_kernels(Kernels &table)
  {
    table.map_cells   = map_cells;
    table.apply_cells = apply_cells;
  }
} // namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
