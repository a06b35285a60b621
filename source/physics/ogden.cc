#include <lamella/physics/hyperelastic_model.h>

namespace Lamella::internal
{
  namespace
  {
    Jet
    energy(const Distortion &C, const Span<double> c)
    {
      Jet W;
      for (unsigned int i = 0; i < c.size(); i += 2)
        {
          const double mu = c[i], alpha = c[i + 1];
          W += 2 * mu / (alpha * alpha) * (C.stretch_sum(alpha) - 3);
        }
      return W;
    }

    bool
    accepts(const Span<double> c)
    {
      for (unsigned int i = 1; i < c.size(); i += 2)
        if (c[i] == 0)
          return false;
      return c.size() % 2 == 0;
    }
  } // namespace

  const HyperelasticModel ogden = {
    "Ogden",
    energy,
    "mu1; alpha1; mu2; alpha2; ..., in pairs, with no alpha of zero",
    accepts};
} // namespace Lamella::internal
