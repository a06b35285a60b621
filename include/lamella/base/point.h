#pragma once

#include <array>
#include <cmath>
#include <string>

namespace Lamella::internal
{
  /**
   * A point or vector; in 2D its last entry is zero. With it, the dimension is
   * a run-time value and the code is compiled once.
   */
  struct Point : std::array<double, 3>
  {
    // NOLINTNEXTLINE(google-explicit-constructor)
    Point(const double x = 0, const double y = 0, const double z = 0)
      : std::array<double, 3>{x, y, z}
    {}

    Point &
    operator+=(const Point &b)
    {
      return *this = *this + b;
    }
    Point
    operator+(const Point &b) const
    {
      return {(*this)[0] + b[0], (*this)[1] + b[1], (*this)[2] + b[2]};
    }
    Point
    operator-(const Point &b) const
    {
      return *this + b * -1;
    }
    Point
    operator*(const double s) const
    {
      return {(*this)[0] * s, (*this)[1] * s, (*this)[2] * s};
    }
  };

  inline double
  dot(const Point &a, const Point &b)
  {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  }

  inline double
  norm(const Point &a)
  {
    return std::sqrt(dot(a, a));
  }

  inline Point
  cross(const Point &a, const Point &b)
  {
    return {a[1] * b[2] - a[2] * b[1],
            a[2] * b[0] - a[0] * b[2],
            a[0] * b[1] - a[1] * b[0]};
  }

  inline Point
  unit_vector(const unsigned int k)
  {
    Point axis;
    axis[k] = 1;
    return axis;
  }

  /** Three vectors: the tangents of a mapping, or the rows of a tensor. */
  using Triad = std::array<Point, 3>;

  inline double
  determinant(const Triad &t)
  {
    return dot(t[0], cross(t[1], t[2]));
  }

  /** The vectors d with d[i] . t[j] = delta_ij. For tangents, the gradients of
   * the coordinates. */
  inline Triad
  dual(const Triad &t)
  {
    const double inverse = 1 / determinant(t);
    return {cross(t[1], t[2]) * inverse,
            cross(t[2], t[0]) * inverse,
            cross(t[0], t[1]) * inverse};
  }

  inline Point
  operator*(const Triad &rows, const Point &x)
  {
    return {dot(rows[0], x), dot(rows[1], x), dot(rows[2], x)};
  }

  /** The least box along the axes that holds some points. */
  struct Box
  {
    void
    add(const Point &x)
    {
      for (unsigned int k = 0; k < 3; ++k)
        {
          low[k]  = std::min(low[k], x[k]);
          high[k] = std::max(high[k], x[k]);
        }
    }

    double
    diameter() const
    {
      return norm(high - low);
    }

    Point low  = {HUGE_VAL, HUGE_VAL, HUGE_VAL};
    Point high = low * -1;
  };

  /** Such as "(1, 0.5)". */
  std::string
  to_text(const Point &x, unsigned int dimension, int digits = 6);
} // namespace Lamella::internal
