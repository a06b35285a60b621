#pragma once

#include <lamella/base/point.h>

// Tensors of second order, as the Triad of their rows.
namespace Lamella::internal
{
  /** Entry [3 i + k][3 j + l] takes entry (j, l) of a gradient to entry (i, k)
   * of a stress. */
  using Stiffness = std::array<std::array<double, 9>, 9>;

  /** A + factor * I. */
  inline Triad
  plus_identity(Triad A, const double factor = 1)
  {
    for (unsigned int i = 0; i < 3; ++i)
      A[i][i] += factor;
    return A;
  }

  inline Triad
  operator*(const Triad &A, const double factor)
  {
    return {A[0] * factor, A[1] * factor, A[2] * factor};
  }

  inline Triad
  operator+(const Triad &A, const Triad &B)
  {
    return {A[0] + B[0], A[1] + B[1], A[2] + B[2]};
  }

  inline Triad
  operator-(const Triad &A, const Triad &B)
  {
    return {A[0] - B[0], A[1] - B[1], A[2] - B[2]};
  }

  /** A B^T. */
  inline Triad
  times_transposed(const Triad &A, const Triad &B)
  {
    return {B * A[0], B * A[1], B * A[2]};
  }

  inline Triad
  transposed(const Triad &A)
  {
    return {Point(A[0][0], A[1][0], A[2][0]),
            Point(A[0][1], A[1][1], A[2][1]),
            Point(A[0][2], A[1][2], A[2][2])};
  }

  inline double
  trace(const Triad &A)
  {
    return A[0][0] + A[1][1] + A[2][2];
  }

  inline Triad
  deviator(const Triad &A)
  {
    return plus_identity(A, -trace(A) / 3);
  }

  /** A : B. */
  inline double
  contract(const Triad &A, const Triad &B)
  {
    return dot(A[0], B[0]) + dot(A[1], B[1]) + dot(A[2], B[2]);
  }

  inline Triad
  contract(const Stiffness &c, const Triad &A)
  {
    Triad result;
    for (unsigned int i = 0; i < 9; ++i)
      for (unsigned int j = 0; j < 3; ++j)
        for (unsigned int l = 0; l < 3; ++l)
          result[i / 3][i % 3] += c[i][3 * j + l] * A[j][l];
    return result;
  }

  /** Add the form a tr(L) tr(L) + b L : L^T + c L : L on gradients L. */
  inline void
  add_isotropic(Stiffness   &stiffness,
                const double a,
                const double b,
                const double c)
  {
    for (unsigned int i = 0; i < 3; ++i)
      for (unsigned int k = 0; k < 3; ++k)
        {
          stiffness[4 * i][4 * k] += a;
          stiffness[3 * i + k][3 * k + i] += b;
          stiffness[3 * i + k][3 * i + k] += c;
        }
  }

  /** Add the form stress : L^T L, by which a stress resists turning. */
  inline void
  add_geometric(Stiffness &stiffness, const Triad &stress)
  {
    for (unsigned int i = 0; i < 3; ++i)
      for (unsigned int k = 0; k < 3; ++k)
        for (unsigned int l = 0; l < 3; ++l)
          stiffness[3 * i + k][3 * i + l] += stress[k][l];
  }

  /** The eigenvalues of a symmetric tensor, the largest first, and their unit
   * vectors. */
  struct PrincipalAxes
  {
    explicit PrincipalAxes(const Triad &A);

    Point values;
    Triad directions;
  };
} // namespace Lamella::internal
