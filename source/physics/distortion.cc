#include <lamella/physics/distortion.h>

namespace Lamella::internal
{
  namespace
  {
    /** The derivatives of a . C b. */
    std::array<double, Jet::n>
    slope_of_product(const Point &a, const Point &b)
    {
      std::array<double, Jet::n> slope{};
      for (unsigned int v = 0; v < Jet::n; ++v)
        {
          const unsigned int i = Jet::rows[v], j = Jet::columns[v];
          slope[v] = a[i] * b[j] + (i == j ? 0 : a[j] * b[i]);
        }
      return slope;
    }

    /** (r^m - 1) / (r - 1), without cancellation. */
    double
    divided_difference(const double r, const double m)
    {
      return r == 1 ? m : std::expm1(m * std::log(r)) / (r - 1);
    }
  } // namespace


  Jet
  Distortion::I1() const
  {
    return {trace(C), {1, 1, 1}};
  }


  Jet
  Distortion::I2() const
  {
    Jet result{(trace(C) * trace(C) - contract(C, C)) / 2};
    for (unsigned int v = 0; v < 3; ++v)
      {
        result.slope[v]     = trace(C) - C[v][v];
        result.slope[v + 3] = -2 * C[Jet::rows[v + 3]][Jet::columns[v + 3]];
        result.curvature[v][(v + 1) % 3] = result.curvature[v][(v + 2) % 3] = 1;
        result.curvature[v + 3][v + 3] = -2;
      }
    return result;
  }


  Jet
  Distortion::I4(const Point &direction) const
  {
    // Like this, it is exactly one at rest.
    return {1 + dot(direction, plus_identity(C, -1) * direction),
            slope_of_product(direction, direction)};
  }


  // The second derivative of a function of the eigenvalues has the divided
  // differences of its first derivative as weights.
  Jet
  Distortion::stretch_sum(const double exponent) const
  {
    if (!axes)
      axes.emplace(C);
    const Point &c = axes->values;
    const double m = exponent / 2;
    Jet          result;
    for (unsigned int a = 0; a < 3; ++a)
      {
        const double power = std::pow(c[a], m);
        result.value += power;
        for (unsigned int b = a; b < 3; ++b)
          {
            const auto slope =
              slope_of_product(axes->directions[a], axes->directions[b]);
            const double weight = (a == b ? 1 : 2) * m * power / (c[a] * c[a]) *
                                  divided_difference(c[b] / c[a], m - 1);
            for (unsigned int v = 0; v < Jet::n; ++v)
              {
                result.slope[v] += a == b ? m * power / c[a] * slope[v] : 0;
                for (unsigned int w = 0; w < Jet::n; ++w)
                  result.curvature[v][w] += weight * slope[v] * slope[w];
              }
          }
      }
    return result;
  }
} // namespace Lamella::internal
