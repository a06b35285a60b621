#include <lamella/patches/sparse_local_solver.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** A cell matrix with its pressure eliminated. */
    struct Condensed
    {
      Condensed(const CellMatrix &K, const double least_mass)
      {
        const unsigned int n = K.n_displacements(),
                           m = K.element->n_pressures();
        DenseMatrix W(m, m), B(m, n);
        for (unsigned int j = 0; j < m; ++j)
          {
            for (unsigned int i = 0; i < m; ++i)
              W(i, j) = -K.entries(n + i, n + j);
            for (unsigned int i = 0; i < n; ++i)
              B(j, i) = K.entries(i, n + j);

            const double schur = K.schur_estimate(j);
            inexact            = inexact || W(j, j) < 1e-5 * schur;
            if (W(j, j) < least_mass * schur)
              W(j, j) += least_mass * schur;
          }
        invert(W);

        matrix = transposed_product(B, product(W, B));
        for (unsigned int j = 0; j < n; ++j)
          for (unsigned int i = 0; i < n; ++i)
            matrix(i, j) += K.entries(i, j);
        inverse_mass = std::make_shared<DenseMatrix>(std::move(W));
      }

      DenseMatrix                        matrix;
      std::shared_ptr<const DenseMatrix> inverse_mass;

      /** Whether C was changed, or is so small that the sum loses digits. */
      bool inexact = false;
    };

    double
    dot(const std::vector<double> &m, const double *x)
    {
      return std::inner_product(m.begin(), m.end(), x, 0.);
    }
  } // namespace


  SparseLocalSolver::SparseLocalSolver(LocalProblem local_problem,
                                       const bool   approximate)
    : problem(std::move(local_problem))
    , inverse_masses(problem.cells.size())
  {
    factor = std::make_unique<SparseCholesky>(
      condense(approximate ? 1e-5 : 1e-8), approximate);
    needs_refinement = needs_refinement && !approximate;

    const std::vector<double> &m = problem.mean_constraint;
    if (m.empty())
      return;
    response.reinit(m.size(), 1);
    std::copy(m.begin(), m.end(), response.column(0));
    solve_condensed(response);
    const double size = dot(m, response.column(0));
    for (unsigned int i = 0; i < m.size(); ++i)
      response(i, 0) /= size;
  }


  SymmetricEntries
  SparseLocalSolver::condense(const double least_mass)
  {
    const PatchPattern &pattern = problem.pattern;
    SymmetricEntries    entries(pattern.n_displacements);
    std::size_t         n_entries = 0;
    for (unsigned int c = 0; c < problem.cells.size(); ++c)
      n_entries += pattern.interior_places[c].size() *
                   (pattern.interior_places[c].size() + 1) / 2;
    entries.reserve(n_entries);

    std::unique_ptr<Condensed> condensed;
    const CellMatrix          *previous = nullptr;
    std::vector<unsigned int>  rows;
    for (unsigned int c = 0; c < problem.cells.size(); ++c)
      {
        const CellMatrix        &K     = problem.matrix(c);
        const Span<unsigned int> local = pattern.cell_unknowns[c];
        rows.clear();
        for (unsigned int i = 0; i < K.n_displacements(); ++i)
          rows.push_back(local[i] < pattern.n_displacements ? local[i] :
                                                              invalid_index);

        if (K.element->n_pressures() == 0 ||
            local[K.n_displacements()] >= pattern.n_interior)
          {
            entries.add(K.entries, problem.scale(c), rows);
            continue;
          }
        if (&K != previous)
          condensed = std::make_unique<Condensed>(K, least_mass);
        previous          = &K;
        inverse_masses[c] = condensed->inverse_mass;
        needs_refinement  = needs_refinement || condensed->inexact;
        entries.add(condensed->matrix, problem.scale(c), rows);
      }
    return entries;
  }


  void
  SparseLocalSolver::solve_condensed(DenseMatrix &X) const
  {
    const PatchPattern &pattern = problem.pattern;

    // Calls work(cell, its displacements, a column, its pressures in that
    // column).
    std::vector<double> p;
    const auto          for_pressures = [&](const auto &work) {
      for (unsigned int c = 0; c < inverse_masses.size(); ++c)
        if (inverse_masses[c] != nullptr)
          for (unsigned int f = 0; f < X.columns(); ++f)
            {
              const unsigned int n = problem.matrix(c).n_displacements();
              p.resize(padded(inverse_masses[c]->rows()));
              work(c,
                   Span<unsigned int>(pattern.cell_unknowns[c].begin(), n),
                   X.column(f),
                   X.column(f) + pattern.cell_unknowns[c][n]);
            }
    };
    const auto solve_mass = [&](const unsigned int c, const double *pressures) {
      const DenseMatrix &W = *inverse_masses[c];
      kernels().multiply(W.column(0), W.rows(), W.rows(), pressures, p.data());
      return W.rows();
    };

    // r_u += B^T C^-1 r_p
    for_pressures([&](const unsigned int       c,
                      const Span<unsigned int> rows,
                      double                  *x,
                      const double            *pressures) {
      for (unsigned int j = 0, m = solve_mass(c, pressures); j < m; ++j)
        {
          const double *B = problem.matrix(c).entries.column(rows.size() + j);
          for (unsigned int i = 0; i < rows.size(); ++i)
            if (rows[i] < pattern.n_displacements)
              x[rows[i]] += B[i] * p[j];
        }
    });

    factor->solve(X);

    // p = C^-1 (B u - r_p)
    for_pressures([&](const unsigned int       c,
                      const Span<unsigned int> rows,
                      const double            *x,
                      double                  *pressures) {
      for (unsigned int j = 0; j < inverse_masses[c]->rows(); ++j)
        {
          const double *B   = problem.matrix(c).entries.column(rows.size() + j);
          double        sum = -pressures[j] / problem.scale(c);
          for (unsigned int i = 0; i < rows.size(); ++i)
            if (rows[i] < pattern.n_displacements)
              sum += B[i] * x[rows[i]];
          pressures[j] = sum;
        }
      const unsigned int m = solve_mass(c, pressures);
      std::copy_n(p.begin(), m, pressures);
    });
  }


  void
  SparseLocalSolver::solve_constrained(DenseMatrix &X) const
  {
    // The multiplier is taken off the right-hand side before the solve, since
    // K may be nearly singular in just that direction.
    const std::vector<double> &m = problem.mean_constraint;
    for (unsigned int f = 0; f < X.columns() && !m.empty(); ++f)
      {
        const double multiplier = std::inner_product(
          X.column(f), X.column(f) + m.size(), response.column(0), 0.);
        for (unsigned int i = problem.pattern.n_displacements; i < m.size();
             ++i)
          X(i, f) -= multiplier * m[i];
      }
    solve_condensed(X);
    for (unsigned int f = 0; f < X.columns() && !m.empty(); ++f)
      {
        const double mean = dot(m, X.column(f));
        for (unsigned int i = 0; i < m.size(); ++i)
          X(i, f) -= mean * response(i, 0);
      }
  }


  void
  SparseLocalSolver::solve(DenseMatrix &X) const
  {
    if (!needs_refinement)
      return solve_constrained(X);

    const PatchPattern &pattern = problem.pattern;
    DenseMatrix         R       = X;
    solve_constrained(X);
    for (unsigned int f = 0; f < X.columns(); ++f)
      subtract_product(
        problem.system,
        problem.cells,
        pattern,
        [&](const unsigned int c) {
          return [&, local = pattern.cell_unknowns[c]](const unsigned int i) {
            return local[i] < pattern.n_interior ? X(local[i], f) : 0.;
          };
        },
        R.column(f));
    solve_constrained(R);
    for (unsigned int f = 0; f < X.columns(); ++f)
      for (unsigned int i = 0; i < X.rows(); ++i)
        X(i, f) += R(i, f);
  }
} // namespace Lamella::internal
