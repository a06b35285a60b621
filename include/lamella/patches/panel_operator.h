#pragma once

#include <lamella/base/block_operator.h>
#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /**
   * Applies cell matrices that all differ, a panel of cells at a time: by the
   * system's QuadratureForm if it has one, and else from interleaved copies of
   * the matrices' triangles.
   */
  class PanelOperator
  {
  public:
    /** Collective. Whether this is quicker than a BlockOperator. */
    static bool
    suits(const CellSystem &system);

    explicit PanelOperator(const CellSystem &system);

    /** target += factor * K source, on the owned cells. */
    void
    add(double *target, const double *source, double factor) const;

  private:
    void
    prepare_quadrature();
    void
    apply_quadrature(const double *data, const double *X, double *Y) const;

    const CellSystem &system;
    BlockOperator     schedule;

    /** For each batch of the schedule, a panel of its cells' numbers. */
    std::vector<AlignedArray<double>> panels;

    DenseMatrix derivatives, transposed_derivatives;

    /** For each component, its rows among a cell's unknowns, and among the
     * derivatives. */
    Lists<unsigned int> node_rows, derivative_rows;
  };
} // namespace Lamella::internal
