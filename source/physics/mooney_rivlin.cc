#include <lamella/physics/hyperelastic_model.h>

namespace Lamella::internal
{
  namespace
  {
    Jet
    energy(const Distortion &C, const Span<double> c)
    {
      return c[0] * (C.I1() - 3) + c[1] * (C.I2() - 3);
    }

    bool
    accepts(const Span<double> c)
    {
      return c.size() == 2;
    }
  } // namespace

  const HyperelasticModel mooney_rivlin = {"Mooney-Rivlin",
                                           energy,
                                           "C10; C01",
                                           accepts};
} // namespace Lamella::internal
