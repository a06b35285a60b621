#pragma once

#include <array>
#include <cmath>

namespace Lamella::internal
{
  /**
   * A function of a symmetric tensor, with its first and second derivatives
   * by the six components. Arithmetic applies the chain rule, so a formula
   * for an energy gives its stress and tangent too.
   */
  struct Jet
  {
    static constexpr unsigned int n = 6;

    /** The row and column of each component. */
    static constexpr std::array<unsigned int, n> rows    = {0, 1, 2, 0, 1, 0},
                                                 columns = {0, 1, 2, 1, 2, 2};

    /** f of this, given f and its two derivatives at the value. */
    Jet
    composed(const double f, const double df, const double ddf) const
    {
      Jet result{f};
      for (unsigned int v = 0; v < n; ++v)
        {
          result.slope[v] = df * slope[v];
          for (unsigned int w = 0; w < n; ++w)
            result.curvature[v][w] =
              df * curvature[v][w] + ddf * slope[v] * slope[w];
        }
      return result;
    }

    Jet &
    operator+=(const Jet &b)
    {
      value += b.value;
      for (unsigned int v = 0; v < n; ++v)
        {
          slope[v] += b.slope[v];
          for (unsigned int w = 0; w < n; ++w)
            curvature[v][w] += b.curvature[v][w];
        }
      return *this;
    }

    double                               value     = 0;
    std::array<double, n>                slope     = {};
    std::array<std::array<double, n>, n> curvature = {};
  };

  inline Jet
  operator+(Jet a, const Jet &b)
  {
    return a += b;
  }

  inline Jet
  operator-(Jet a, const double b)
  {
    a.value -= b;
    return a;
  }

  inline Jet
  operator*(const double a, const Jet &b)
  {
    return b.composed(a * b.value, a, 0);
  }

  inline Jet
  operator*(const Jet &a, const Jet &b)
  {
    Jet result   = a.value * b + b.value * a;
    result.value = a.value * b.value;
    for (unsigned int v = 0; v < Jet::n; ++v)
      for (unsigned int w = 0; w < Jet::n; ++w)
        result.curvature[v][w] +=
          a.slope[v] * b.slope[w] + b.slope[v] * a.slope[w];
    return result;
  }

  inline Jet
  exp(const Jet &a)
  {
    const double e = std::exp(a.value);
    return a.composed(e, e, e);
  }
} // namespace Lamella::internal
