#pragma once

#include <lamella/base/block_operator.h>
#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /** Applies a system's QuadratureForm to panels of cells. */
  class QuadratureOperator
  {
  public:
    explicit QuadratureOperator(const CellSystem &system);

    /** target += factor * K source, on the owned cells. */
    void
    add(double *target, const double *source, double factor) const;

  private:
    void
    apply_panel(const double *coefficients, const double *X, double *Y) const;

    const CellSystem &system;
    DenseMatrix       derivatives, transposed_derivatives;

    /** For each component, its rows among a cell's unknowns, and among the
     * derivatives. */
    Lists<unsigned int> node_rows, derivative_rows;

    BlockOperator        schedule;
    std::size_t          panel_size = 0;
    AlignedArray<double> coefficients;
  };
} // namespace Lamella::internal
