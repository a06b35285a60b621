#pragma once

#include <cmath>

namespace Lamella::internal
{
  /** A number with 32 digits: a double, and what rounding took from it. */
  struct DoubleDouble
  {
    /** a + b without rounding (Knuth's two-sum). */
    static DoubleDouble
    sum(const double a, const double b)
    {
      const double total = a + b, from_b = total - a;
      return {total, (a - (total - from_b)) + (b - from_b)};
    }

    DoubleDouble
    operator+(const DoubleDouble &other) const
    {
      const DoubleDouble leading = sum(high, other.high);
      return sum(leading.high, leading.low + (low + other.low));
    }

    DoubleDouble
    operator*(const double factor) const
    {
      const double product = high * factor;
      return {product, std::fma(high, factor, -product) + low * factor};
    }

    double high = 0, low = 0;
  };
} // namespace Lamella::internal
