#include <lamella/base/parallel.h>
#include <lamella/discretization/cell_basis.h>
#include <lamella/linear_algebra/kernels.h>

namespace Lamella::internal
{
  Unknowns::Unknowns(const Problem &problem)
    : problem(problem)
    , dimension(problem.model.dimension())
    , n_nodes(problem.model.cell_table.values.columns())
    , n_pressures(problem.model.fe.n_pressures())
    , n_functions(n_nodes +
                  (problem.model.materials.is_plane_stress() ? n_pressures : 0))
    , n_derivatives(
        problem.model.fe.axisymmetric || n_functions > n_nodes ? 3 : dimension)
    , n_nodal(problem.system.layout.n_owned() -
              problem.system.n_owned_cells * problem.element->n_pressures())
  {
    for (unsigned int i = 0; i < n_nodes * dimension; ++i)
      (i < problem.element->n_nodes * dimension ? outer : inner).push_back(i);
    for (unsigned int a = n_nodes; a < n_functions; ++a)
      inner.push_back(a * dimension);
    for (unsigned int j = 0; j < n_pressures; ++j)
      (j < problem.element->n_pressures() ? outer : inner)
        .push_back(n_displacements() + j);

    if (!problem.model.fe.reference.simplex)
      return;
    shifts = Lists<double>::uniform(problem.system.n_owned_cells, n_pressures);
    parallel_for(shifts.size(), 64, [&](const std::size_t c) {
      const CellValues values(problem.model.cell_table, problem.nodes_of(c));
      for (unsigned int j = 1; j < n_pressures; ++j)
        for (unsigned int q = 0; q < values.n_points(); ++q)
          shifts.data(c)[j] += values.pressures(q, j) * values.measure(q) /
                               problem.system.cells[c].volume;
    });
  }


  std::vector<double>
  Unknowns::with_ghosts(const std::vector<double> &values) const
  {
    const auto middle = values.begin() + problem.system.layout.n_owned();
    std::vector<double> ghosted = problem.with_ghosts({values.begin(), middle});
    ghosted.insert(ghosted.end(), middle, values.end());
    return ghosted;
  }


  std::vector<double>
  Unknowns::gather(const std::vector<double> &ghosted,
                   const unsigned int         cell) const
  {
    const CellSystem   &system = problem.system;
    std::vector<double> local(n_displacements() + n_pressures);
    for (unsigned int i = 0; i < outer.size(); ++i)
      local[outer[i]] = ghosted[system.unknowns[cell][i]];
    for (unsigned int i = 0; i < inner.size(); ++i)
      local[inner[i]] =
        ghosted[ghosted.size() - size() + inner_start(cell) + i];
    for (unsigned int a = 0;
         a < problem.element->n_nodes && !system.axes.empty();
         ++a)
      system.rotate(system.node(cell, a), &local[a * dimension], true);
    return local;
  }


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
          derivatives(a, q * e + 2) = pressures(q, a - unknowns.n_nodes);
      }
  }


  std::vector<Triad>
  CellBasis::gradients(const std::vector<double> &local) const
  {
    const unsigned int d = unknowns.dimension, e = unknowns.n_derivatives;
    thread_local AlignedArray<double> space;
    double *const                     u =
      scratch(space, derivatives.stride() + padded(derivatives.columns()));
    double *const slopes = u + derivatives.stride();
    std::fill(u, slopes, 0.);

    std::vector<Triad> result(pressures.rows());
    for (unsigned int i = 0; i < d; ++i)
      {
        // A translation changes no gradient, and would only cost digits.
        const double origin =
          i == 0 && unknowns.problem.model.fe.axisymmetric ? 0 : local[i];
        for (unsigned int a = 0; a < unknowns.n_functions; ++a)
          u[a] = local[a * d + i] - (a < unknowns.n_nodes ? origin : 0);
        kernels().dot_columns(derivatives.column(0),
                              derivatives.rows(),
                              nullptr,
                              derivatives.columns(),
                              u,
                              slopes);
        for (unsigned int k = 0; k < e; ++k)
          if (const unsigned int entry = unknowns.entry(i, k);
              entry != invalid_index)
            for (unsigned int q = 0; q < result.size(); ++q)
              result[q][entry / 3][entry % 3] = slopes[q * e + k];
      }
    return result;
  }


  double
  CellBasis::pressure(const unsigned int         q,
                      const std::vector<double> &local) const
  {
    double sum = 0;
    for (unsigned int j = 0; j < pressures.columns(); ++j)
      sum += pressures(q, j) * local[unknowns.n_displacements() + j];
    return sum;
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
