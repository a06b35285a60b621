#pragma once

// What the kernels of all QuadratureForms do at one point. See simd.h.

#include <lamella/linear_algebra/simd.h>

namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
{
  /** The inverse of J, and its determinant. */
  template <std::size_t d>
  [[gnu::always_inline]] inline Pack
  invert_jacobian(const Pack (&J)[d][d], Pack (&inverse)[d][d])
  {
    for (std::size_t k = 0; k < d; ++k)
      for (std::size_t l = 0; l < d; ++l)
        if constexpr (d == 2)
          inverse[k][l] = k == l ? J[1 - l][1 - k] : -J[k][l];
        else
          inverse[k][l] =
            J[(l + 1) % 3][(k + 1) % 3] * J[(l + 2) % 3][(k + 2) % 3] -
            J[(l + 1) % 3][(k + 2) % 3] * J[(l + 2) % 3][(k + 1) % 3];
    Pack determinant = {};
    for (std::size_t k = 0; k < d; ++k)
      determinant += J[0][k] * inverse[k][0];
    const Pack factor = 1 / determinant;
    for (std::size_t k = 0; k < d; ++k)
      for (std::size_t l = 0; l < d; ++l)
        inverse[k][l] *= factor;
    return determinant;
  }


  /**
   * The weak form, times the point's weight. G holds the derivatives of u by
   * the reference coordinates, and gets what multiplies those of v. Returns
   * what multiplies q.
   */
  template <std::size_t d>
  [[gnu::always_inline]] inline Pack
  weak_form(const Pack weight,
            const Pack (&dual)[d][d],
            const Pack compliance,
            const Pack p,
            Pack (&G)[d][d])
  {
    Pack gradient[d][d] = {}, stress[d][d], divergence = {};
    for (std::size_t i = 0; i < d; ++i)
      {
        for (std::size_t k = 0; k < d; ++k)
          for (std::size_t l = 0; l < d; ++l)
            gradient[i][l] += G[i][k] * dual[k][l];
        divergence += gradient[i][i];
      }

    for (std::size_t i = 0; i < d; ++i)
      for (std::size_t l = 0; l <= i; ++l)
        stress[i][l] = stress[l][i] =
          weight *
          (i == l ? 2 * gradient[i][i] - p : gradient[i][l] + gradient[l][i]);

    for (std::size_t i = 0; i < d; ++i)
      for (std::size_t k = 0; k < d; ++k)
        {
          G[i][k] = stress[i][0] * dual[k][0];
          for (std::size_t l = 1; l < d; ++l)
            G[i][k] += stress[i][l] * dual[k][l];
        }
    return -weight * (divergence + compliance * p);
  }
} // namespace Lamella::internal::LAMELLA_INSTRUCTION_SET
