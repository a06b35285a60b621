#include <lamella/physics/hyperelastic_model.h>

namespace Lamella::internal
{
  namespace
  {
    /** Below this I1 - 3, rounding takes more of the energy's digits than does
     * treating it as quadratic in the strain. */
    constexpr double least_invariant = 1e-10;

    /** The second derivatives of the energy, for the change 2 F^T dev(sym L) F
     * of C. */
    void
    add_curvature(const Jet   &W,
                  const Triad &F,
                  const Triad &C,
                  Stiffness   &stiffness)
    {
      std::array<std::array<double, 9>, Jet::n> change{};
      for (unsigned int v = 0; v < Jet::n; ++v)
        for (unsigned int i = 0; i < 3; ++i)
          {
            const unsigned int a = Jet::rows[v], b = Jet::columns[v];
            for (unsigned int k = 0; k < 3; ++k)
              change[v][3 * i + k] = F[i][a] * F[k][b] + F[k][a] * F[i][b];
            change[v][4 * i] -= 2 * C[a][b] / 3;
          }

      for (unsigned int v = 0; v < Jet::n; ++v)
        {
          std::array<double, 9> response{};
          for (unsigned int w = 0; w < Jet::n; ++w)
            for (unsigned int j = 0; j < 9; ++j)
              response[j] += W.curvature[v][w] * change[w][j];
          for (unsigned int i = 0; i < 9; ++i)
            for (unsigned int j = 0; j < 9; ++j)
              stiffness[i][j] += change[v][i] * response[j];
        }
    }

    /** The first derivatives of the energy, for the part of C that is quadratic
     * in L. */
    void
    add_stress_terms(const Triad &tau, Stiffness &stiffness)
    {
      add_geometric(stiffness, tau);
      add_isotropic(stiffness, 2 * trace(tau) / 9, trace(tau) / 3, 0);
      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int j = 0; j < 3; ++j)
          for (unsigned int l = 0; l < 3; ++l)
            {
              stiffness[4 * i][3 * j + l] -= 2. / 3 * tau[j][l];
              stiffness[3 * j + l][4 * i] -= 2. / 3 * tau[j][l];
            }
    }
  } // namespace


  const std::vector<const HyperelasticModel *> &
  hyperelastic_models()
  {
    static const std::vector<const HyperelasticModel *> models = {
      &neo_hookean, &mooney_rivlin, &yeoh, &ogden, &holzapfel};
    return models;
  }


  double
  HyperelasticModel::shear_modulus(const Span<double> values) const
  {
    Stiffness stiffness{};
    respond_to_distortion(*this, values, {}, plus_identity({}), &stiffness);
    return stiffness[1][1];
  }


  DistortionResponse
  respond_to_distortion(const HyperelasticModel &model,
                        const Span<double>       coefficients,
                        const Span<Point>        fibres,
                        const Triad             &F,
                        Stiffness *const         stiffness)
  {
    const Triad      shape   = F * (1 / std::cbrt(determinant(F)));
    const Triad      columns = transposed(shape);
    const Distortion distortion{times_transposed(columns, columns), fibres};
    const Jet        W = model.energy(distortion, coefficients);

    // S = 2 dW/dC, where a component off the diagonal stands for two entries.
    Triad S;
    for (unsigned int v = 0; v < Jet::n; ++v)
      S[Jet::rows[v]][Jet::columns[v]] = S[Jet::columns[v]][Jet::rows[v]] =
        (v < 3 ? 2 : 1) * W.slope[v];
    const Triad tau = times_transposed(times_transposed(shape, S), shape);

    if (stiffness != nullptr)
      {
        add_stress_terms(tau, *stiffness);
        if (W.curvature != Jet().curvature)
          add_curvature(W, shape, distortion.C, *stiffness);
      }
    DistortionResponse result{
      W.value, plus_identity(tau, -trace(tau) / 3), trace(tau) / 3};
    if (trace(distortion.C) - 3 < least_invariant)
      result.energy =
        contract(result.stress,
                 plus_identity(times_transposed(shape, shape), -1)) /
        4;
    return result;
  }
} // namespace Lamella::internal
