#include <lamella/physics/hyperelastic_model.h>

namespace Lamella::internal
{
  namespace
  {
    /** The form of Gasser, Ogden and Holzapfel, in which kappa disperses the
     * fibres. */
    Jet
    energy(const Distortion &C, const Span<double> c)
    {
      const double k1 = c[1], k2 = c[2], kappa = c.size() > 3 ? c[3] : 0;
      Jet          W = c[0] * (C.I1() - 3);
      for (const Point &fibre : C.fibres)
        {
          const Jet E =
            kappa * (C.I1() - 3) + (1 - 3 * kappa) * (C.I4(fibre) - 1);
          if (E.value > 0 && norm(fibre) > 0) // Fibres bear no compression.
            W += k1 / (2 * k2) * (exp(k2 * E * E) - 1);
        }
      return W;
    }

    bool
    accepts(const Span<double> c)
    {
      // A third may have been rounded up.
      return (c.size() == 3 || (c.size() == 4 && c[3] >= 0 && c[3] < 0.334)) &&
             c[1] >= 0 && c[2] > 0;
    }
  } // namespace

  const HyperelasticModel holzapfel = {"Holzapfel",
                                       energy,
                                       "C10; k1; k2; kappa, with k1 >= 0, k2 > "
                                       "0, and kappa from 0 to 1/3 or left out",
                                       accepts,
                                       true,
                                       VolumeEnergy::logarithmic};
} // namespace Lamella::internal
