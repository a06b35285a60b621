// How LocalSolvers are applied. local_solvers.cc sets them up.

#include <lamella/patches/sparse_local_solver.h>
#include <lamella/schwarz/local_solvers.h>

namespace Lamella::internal
{
  void
  LocalSolvers::residual(const Batch       &batch,
                         const unsigned int l,
                         const double      *b,
                         const double      *x,
                         double            *r) const
  {
    const unsigned int  n    = pattern(batch).n_interior;
    const unsigned int *rows = interior(batch, l);
    for (unsigned int i = 0; i < n; ++i)
      r[i] = b[rows[i]];
    std::fill(r + n, r + padded(n), 0.);
    if (x == nullptr)
      return;

    const Span<unsigned int> cells = patches.cells[order[batch.first + l]];
    subtract_product(
      system,
      cells,
      pattern(batch),
      [&](const unsigned int c) {
        return [x, unknowns = system.unknowns[cells[c]]](const unsigned int i) {
          return x[unknowns[i]];
        };
      },
      r);
  }


  void
  LocalSolvers::correct_panel(const Batch               &batch,
                              const double              *b,
                              const double              *x,
                              const unsigned int *const *destinations,
                              double                    *target) const
  {
    const Solver       &solver = solvers[batch.solver];
    const PatchPattern &shape  = pattern(batch);
    const std::size_t   n      = shape.n_interior;

    std::array<const unsigned int *, panel_width> rows;
    std::array<double, panel_width>               scales, ones;
    for (unsigned int l = 0; l < panel_width; ++l)
      {
        rows[l]   = interior(batch, std::min(l, batch.size - 1));
        scales[l] = inverse_scales[batch.first + std::min(l, batch.size - 1)];
      }
    ones.fill(1);

    thread_local AlignedArray<double> space;
    double *R = scratch(space, (n + shape.n_unknowns()) * panel_width),
           *X = R + n * panel_width;
    const Kernels &simd = kernels();
    simd.gather_panel(b, rows.data(), n, R);
    if (x != nullptr)
      simd.gather_panel(x, rows.data(), shape.n_unknowns(), X);
    if (solver.model != invalid_index)
      similar->solve(solver.model, shape, maps[batch.data], R, x != nullptr, X);
    else
      {
        if (scales != ones)
          simd.scale_panel(scales.data(), 1, n, R);
        for (unsigned int c = 0; c < solver.couplings.size() && x != nullptr;
             ++c)
          {
            const DenseMatrix &K = solver.couplings[c];
            simd.multiply_add_panel(K.column(0),
                                    K.rows(),
                                    K.columns(),
                                    X,
                                    shape.cell_unknowns[c].begin(),
                                    ones.data(),
                                    R,
                                    shape.interior_unknowns[c].begin());
          }
        simd.multiply_panel(solver.inverse.column(0), n, n, R, X);
      }
    simd.scatter_panel(X, n, batch.size, ones.data(), destinations, target);
  }


  void
  LocalSolvers::correct(const Batch               &batch,
                        const double              *b,
                        const double              *x,
                        const unsigned int *const *destinations,
                        double                    *target) const
  {
    const Solver &solver = solvers[batch.solver];
    if (solver.model != invalid_index ||
        (!solver.couplings.empty() &&
         (batch.size >= fewest_for_panel ||
          !system.stores_matrix_of(cells(batch, 0)[0]))))
      return correct_panel(batch, b, x, destinations, target);

    const unsigned int n = pattern(batch).n_interior;
    const auto add       = [&](const unsigned int l, const double *correction) {
      const double scale = inverse_scales[batch.first + l];
      for (unsigned int i = 0; i < n; ++i)
        target[destinations[l][i]] += scale * correction[i];
    };

    if (solver.sparse)
      {
        DenseMatrix R(n, batch.size);
        for (unsigned int l = 0; l < batch.size; ++l)
          residual(batch, l, b, x, R.column(l));
        solver.sparse->solve(R);
        for (unsigned int l = 0; l < batch.size; ++l)
          add(l, R.column(l));
        return;
      }

    thread_local AlignedArray<double> space;
    double *const        r = scratch(space, 2 * padded(n) + solver.n_indices),
                  *const correction = r + padded(n),
                  *const known      = correction + padded(n);
    const bool           relaxes =
      x != nullptr && solver.factor && solver.factor->has_couplings();
    for (unsigned int l = 0; l < batch.size; ++l)
      {
        residual(batch, l, b, relaxes ? nullptr : x, r);
        if (relaxes)
          {
            // The solver's matrix is this patch's times the scale.
            const double        scale = 1 / inverse_scales[batch.first + l];
            const unsigned int *rows  = interior(batch, l);
            for (unsigned int i = 0; i < solver.n_indices; ++i)
              known[i] = scale * x[rows[i]];
            solver.factor->relax(r, known, correction, batch.next);
          }
        else if (solver.factor)
          solver.factor->solve(r, correction, batch.next);
        else
          kernels().multiply(solver.inverse.column(0), n, n, r, correction);
        add(l, correction);
      }
  }
} // namespace Lamella::internal
