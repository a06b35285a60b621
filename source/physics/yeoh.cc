#include <lamella/physics/hyperelastic_model.h>

namespace Lamella::internal
{
  namespace
  {
    Jet
    energy(const Distortion &C, const Span<double> c)
    {
      const Jet x = C.I1() - 3;
      return c[0] * x + (c[1] * x + c[2] * x * x) * x;
    }

    bool
    accepts(const Span<double> c)
    {
      return c.size() == 3;
    }
  } // namespace

  const HyperelasticModel yeoh = {"Yeoh", energy, "C10; C20; C30", accepts};
} // namespace Lamella::internal
