#include <lamella/physics/hyperelastic_model.h>

namespace Lamella::internal
{
  namespace
  {
    Jet
    energy(const Distortion &C, const Span<double> c)
    {
      const double G = c[0];
      return G / 2 * (C.I1() - 3);
    }
  } // namespace

  const HyperelasticModel neo_hookean = {"neo-Hookean", energy};
} // namespace Lamella::internal
