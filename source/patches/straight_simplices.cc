#include <lamella/patches/straight_simplices.h>

namespace Lamella::internal
{
  namespace
  {
    /** The integral of two different barycentric coordinates; that of a square
     * is twice this. */
    constexpr double
    mass_in(const unsigned int d)
    {
      return d == 2 ? 1. / 24 : 1. / 120;
    }

    std::array<Point, 4>
    gradients_of(const StraightSimplices::Shape &shape, const unsigned int d)
    {
      std::array<Point, 4> g;
      for (unsigned int k = 0; k < d; ++k)
        g[0] += (g[k + 1] = shape.gradients[k]) * -1;
      return g;
    }
  } // namespace


  StraightSimplices::StraightSimplices(const Element     &element,
                                       std::vector<Shape> shapes)
    : shapes(std::move(shapes))
  {
    const unsigned int n = element.vertices.size();
    DenseMatrix        at_vertices(n, 2 * element.n_nodes), mass(n, n);
    for (unsigned int node = 0; node < element.n_nodes; ++node)
      {
        std::vector<unsigned int> own;
        for (unsigned int v = 0; v < n; ++v)
          if (element.vertex_functions(node, v) > 0.25)
            own.push_back(v);
        const unsigned int a = own.front(), b = own.back();
        ends.at(node) = {a, b};
        between[a][b] = between[b][a] = node;
        for (unsigned int v = 0; v < n; ++v)
          {
            at_vertices(v, 2 * node)     = (v == b ? 4 : 0) - (a == b ? 1 : 0);
            at_vertices(v, 2 * node + 1) = v == a && a != b ? 4 : 0;
          }
      }
    for (unsigned int i = 0; i < n * n; ++i)
      mass(i / n, i % n) = mass_in(n - 1) * (i / n == i % n ? 2 : 1);
    moments = internal::product(mass, at_vertices);
    masses  = transposed_product(at_vertices, moments);
  }


  template <unsigned int d>
  void
  StraightSimplices::entries(const Shape &shape, DenseMatrix &K) const
  {
    constexpr std::size_t n_nodes = (d + 1) * (d + 2) / 2, first = n_nodes * d,
                          size = first + d + 1, stride = padded(size);
    if (K.rows() != size)
      K.reinit(size, size);
    const auto set = [entries = K.column(0)](const std::size_t i,
                                             const std::size_t j,
                                             const double      value) {
      entries[i * stride + j] = entries[j * stride + i] = value;
    };

    const std::array<Point, 4> g    = gradients_of(shape, d);
    const double               rest = shape.rest_of_lambda;
    for (std::size_t a = 0; a < n_nodes; ++a)
      {
        const Point &one = g[ends[a][0]], &other = g[ends[a][1]];
        const auto   integral = [&](const DenseMatrix &table,
                                  const unsigned int row) {
          return one * table(row, 2 * a) + other * table(row, 2 * a + 1);
        };
        for (std::size_t b = 0; b <= a; ++b)
          {
            // H is the integral of grad a times the transpose of grad b.
            const Point left  = integral(masses, 2 * b),
                        right = integral(masses, 2 * b + 1);
            std::array<std::array<double, d>, d> H;
            double                               trace = 0;
            for (std::size_t i = 0; i < d; ++i)
              {
                for (std::size_t j = 0; j < d; ++j)
                  H[i][j] =
                    left[i] * g[ends[b][0]][j] + right[i] * g[ends[b][1]][j];
                trace += H[i][i];
              }
            for (std::size_t i = 0; i < d; ++i)
              for (std::size_t j = 0; j < d; ++j)
                set(a * d + i,
                    b * d + j,
                    H[j][i] + rest * H[i][j] + (i == j ? trace : 0));
          }
        for (std::size_t v = 0; v <= d; ++v)
          {
            const Point slope = integral(moments, v) * -shape.units[v];
            for (std::size_t i = 0; i < d; ++i)
              set(a * d + i, first + v, slope[i]);
          }
      }
    for (std::size_t v = 0; v <= d; ++v)
      for (std::size_t w = 0; w <= v; ++w)
        set(first + v,
            first + w,
            -shape.compliance * mass_in(d) * (v == w ? 2 : 1) * shape.units[v] *
              shape.units[w]);
  }


  void
  StraightSimplices::entries(const CellSystem  &system,
                             const unsigned int cell,
                             DenseMatrix       &K) const
  {
    const Shape &shape = shapes[system.cells[cell].matrix];
    system.dimension == 2 ? entries<2>(shape, K) : entries<3>(shape, K);
  }


  template <unsigned int d>
  void
  StraightSimplices::add_product(const Shape        &shape,
                                 const unsigned int *unknowns,
                                 const double        factor,
                                 const double       *source,
                                 double             *target) const
  {
    using Tensor                         = std::array<std::array<double, d>, d>;
    const std::array<Point, 4> g         = gradients_of(shape, d);
    const unsigned int *const  pressures = unknowns + (d + 1) * (d + 2) / 2 * d;
    const auto node = [&](const unsigned int a, const unsigned int b) {
      return unknowns[std::size_t(between[a][b]) * d];
    };

    // At vertex v, the gradient is the sum over b of (4 u_vb - u_bb) g_b^T.
    std::array<Tensor, d + 1> stresses;
    std::array<double, d + 1> volumes;
    Tensor                    all_stresses = {};
    double                    all_volumes  = 0;
    for (unsigned int v = 0; v <= d; ++v)
      {
        Tensor G = {};
        for (unsigned int b = 0; b <= d; ++b)
          for (unsigned int i = 0; i < d; ++i)
            {
              const double u =
                4 * source[node(v, b) + i] - source[node(b, b) + i];
              for (unsigned int k = 0; k < d; ++k)
                G[i][k] += u * g[b][k];
            }
        double divergence = 0;
        for (unsigned int i = 0; i < d; ++i)
          divergence += G[i][i];
        const double p            = shape.units[v] * source[pressures[v]];
        all_volumes += volumes[v] = divergence + shape.compliance * p;
        for (unsigned int i = 0; i < d; ++i)
          for (unsigned int k = 0; k < d; ++k)
            all_stresses[i][k] += stresses[v][i][k] =
              G[i][k] + G[k][i] +
              (i == k ? shape.rest_of_lambda * divergence - p : 0);
      }

    const double weight = factor * mass_in(d);
    for (unsigned int v = 0; v <= d; ++v)
      {
        target[pressures[v]] -=
          weight * shape.units[v] * (volumes[v] + all_volumes);
        for (unsigned int i = 0; i < d; ++i)
          for (unsigned int k = 0; k < d; ++k)
            stresses[v][i][k] =
              4 * weight * (stresses[v][i][k] + all_stresses[i][k]);
      }
    for (unsigned int a = 0; a <= d; ++a)
      for (unsigned int b = 0; b <= a; ++b)
        for (unsigned int i = 0; i < d; ++i)
          {
            double force = 0;
            for (unsigned int k = 0; k < d; ++k)
              force += stresses[a][i][k] * g[b][k] +
                       (a == b ? -weight * (d + 2) * all_stresses[i][k] :
                                 stresses[b][i][k]) *
                         g[a][k];
            target[node(a, b) + i] += force;
          }
  }


  CellOperator::Product
  StraightSimplices::product(const CellSystem        &system,
                             const Span<unsigned int> cells) const
  {
    return [this, &system, list = std::vector(cells.begin(), cells.end())](
             double *target, const double *source, const double factor) {
      const auto add = system.dimension == 2 ?
                         &StraightSimplices::add_product<2> :
                         &StraightSimplices::add_product<3>;
      for (const unsigned int c : list)
        (this->*add)(shapes[system.cells[c].matrix],
                     system.unknowns[c].begin(),
                     factor * system.cells[c].scale,
                     source,
                     target);
    };
  }
} // namespace Lamella::internal
