#pragma once

#include <lamella/linear_algebra/kernels.h>
#include <lamella/patches/cell_operator.h>

#include <memory>

namespace Lamella::internal
{
  /**
   * The Q2-P1 matrix of 2 mu D(u) : D(v) - p div v - q div u - p q / lambda,
   * evaluated at the quadrature points by sum factorization.
   *
   * It keeps nothing of any cell. It serves those that have a Cell::compliance,
   * and takes their shapes from Topology::position. So it also makes the
   * operator of a coarser level. SpectralForm is the same for a higher degree.
   */
  class QuadratureForm : public CellOperator
  {
  public:
    /** From a rule of three points on [0, 1]. See FiniteElement for @p
     * unmapped. */
    QuadratureForm(const std::vector<double> &points,
                   const std::vector<double> &weights,
                   bool                       unmapped);

    /** The system's CellOperator if it is one of these, or else null. */
    static const QuadratureForm *
    of(const CellSystem &system);

    /** Collective. Whether it has one, and that stands in for some of its
     * matrices. */
    static bool
    serves_cells_of(const CellSystem &system);

    /** The form of a coarser level: Q2, with pressures that are linear in the
     * reference coordinates. */
    std::shared_ptr<const QuadratureForm>
    coarse_form() const;

    /** Of a cell that is scaled to size one. */
    struct Measures
    {
      double              volume     = 0;
      bool                is_tangled = false;
      std::vector<double> pressure_means;
    };

    /** Call `use(i, measures)` for each cell of a list, on threads. */
    void
    measure(const CellSystem                                 &system,
            Span<unsigned int>                                cells,
            const std::function<void(std::size_t, Measures)> &use) const;

    void
    entries(const CellSystem &system,
            unsigned int      cell,
            DenseMatrix      &K) const override;

    Product
    product(const CellSystem &system, Span<unsigned int> cells) const override;

  protected:
    /** What apply() needs of at most a panel of cells: here their nodes, and
     * then a row of mu / lambda. The last cell fills the spare lanes. */
    virtual void
    describe(const CellSystem     &system,
             Span<unsigned int>    cells,
             AlignedArray<double> &data) const;

    /** Y = K X for the cell of each lane. */
    virtual void
    apply(const CellSystem &system,
          const double     *data,
          const double     *X,
          double           *Y) const;

    /** For at most a panel of cells. */
    virtual std::vector<Measures>
    measure_panel(const CellSystem &system, Span<unsigned int> cells) const;

  private:
    LineTables line{};
  };
} // namespace Lamella::internal
