#pragma once

#include <lamella/patches/quadrature_form.h>

namespace Lamella::internal
{
  /** The QuadratureForm of Qn with a pressure in Q(n-2), for n > 2. */
  class SpectralForm : public QuadratureForm
  {
  public:
    /** @p coarse is the form of the Q2 levels below. */
    SpectralForm(const SpectralLine &line, const QuadratureForm &coarse)
      : QuadratureForm(coarse)
      , spectral_line(line)
    {}

  protected:
    /** Here what Kernels::map_spectral_cells gives. */
    void
    describe(const CellSystem     &system,
             Span<unsigned int>    cells,
             AlignedArray<double> &data) const override;

    void
    apply(const CellSystem &system,
          const double     *data,
          const double     *X,
          double           *Y) const override;

    std::vector<Measures>
    measure_panel(const CellSystem  &system,
                  Span<unsigned int> cells) const override;

  private:
    SpectralLine spectral_line;
  };
} // namespace Lamella::internal
