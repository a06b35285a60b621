#include <lamella/discretization/cell_basis.h>
#include <lamella/linear_algebra/kernels.h>

namespace Lamella::internal
{


  CellBasis::CellBasis(const Unknowns    &unknowns,
                       const unsigned int cell,
                       const CellValues  &values)
    : unknowns(unknowns)
    , derivatives(unknowns.n_functions,
                  values.n_points() * unknowns.n_derivatives)
    , pressures(values.pressures)
  {
    const unsigned int d = unknowns.dimension, e = unknowns.n_derivatives;
    for (unsigned int q = 0; q < values.n_points(); ++q)
      {
        for (unsigned int j = 0;
             j < unknowns.n_pressures && unknowns.shifts.size() > 0;
             ++j)
          pressures(q, j) -= unknowns.shifts[cell][j];
        for (unsigned int k = 0; k < d; ++k)
          for (unsigned int a = 0; a < unknowns.n_nodes; ++a)
            derivatives(a, q * e + k) = values.table.derivatives[k](q, a);
        push_forward(q, transposed(values.duals[q]));
        for (unsigned int a = 0;
             a < unknowns.n_nodes && values.table.fe.axisymmetric;
             ++a)
          derivatives(a, q * e + 2) = values.hoop_strain(q, a);
        for (unsigned int a = unknowns.n_nodes; a < unknowns.n_functions; ++a)
          derivatives(a, q * e + 2) = values.pressures(q, a - unknowns.n_nodes);
      }
  }


  void
  CellBasis::push_forward(const unsigned int q, const Triad &matrix)
  {
    const unsigned int                e = unknowns.n_derivatives;
    const std::size_t                 n = derivatives.stride();
    thread_local AlignedArray<double> space;
    double *const                     before = scratch(space, e * n);
    std::copy_n(derivatives.column(q * e), e * n, before);
    for (unsigned int k = 0; k < e; ++k)
      kernels().multiply(before,
                         derivatives.rows(),
                         e,
                         matrix[k].data(),
                         derivatives.column(q * e + k));
  }
} // namespace Lamella::internal
