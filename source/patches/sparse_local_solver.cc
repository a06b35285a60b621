#include <lamella/patches/sparse_local_solver.h>

#include <numeric>
#include <utility>

namespace Lamella::internal
{
  namespace
  {
    /**
     * C is raised to this fraction of the Schur complement. A smaller one costs
     * the factorization more digits than it gains; single precision has fewer
     * to lose.
     */
    constexpr double least_mass_in_double = 1e-8, least_mass_in_single = 1e-5;

    /** A cell matrix with its pressure eliminated. */
    struct Condensed
    {
      Condensed(const CellMatrix &K, const double least_mass)
        : elimination(std::make_shared<DenseMatrix>(K.entries.rows(),
                                                    K.element->n_pressures()))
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
            inexact = inexact || W(j, j) < least_mass_in_single * schur;
            if (W(j, j) < least_mass * schur)
              W(j, j) += least_mass * schur;
          }
        invert(W);

        const DenseMatrix G = product(W, B);
        matrix              = transposed_product(B, G);
        for (unsigned int j = 0; j < n; ++j)
          for (unsigned int i = 0; i < n; ++i)
            matrix(i, j) += K.entries(i, j);
        for (unsigned int j = 0; j < m; ++j)
          for (unsigned int i = 0; i < n + m; ++i)
            (*elimination)(i, j) = i < n ? G(j, i) : -W(i - n, j);
      }

      DenseMatrix                  matrix;
      std::shared_ptr<DenseMatrix> elimination;

      /** Whether C was changed, or is so small that the sum loses digits. */
      bool inexact = false;
    };

    double
    dot(const std::vector<double> &m, const double *x)
    {
      return std::inner_product(m.begin(), m.end(), x, 0.);
    }
  } // namespace


  SparseLocalSolver::SparseLocalSolver(LocalProblem        local_problem,
                                       const FactorStorage storage)
    : problem(std::move(local_problem))
  {
    const bool approximate = storage == FactorStorage::compact_single;
    factor                 = std::make_unique<SparseCholesky>(
      condense(approximate ? least_mass_in_single : least_mass_in_double),
      storage);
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


  bool
  SparseLocalSolver::would_raise_c(const LocalProblem &problem)
  {
    for (unsigned int c = 0; c < problem.cells.size(); ++c)
      if (const CellMatrix &K = problem.matrix(c);
          K.element->n_pressures() > 0 &&
          -K.entries(K.n_displacements(), K.n_displacements()) <
            least_mass_in_double * K.schur_estimate(0))
        return true;
    return false;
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
    unsigned int               previous = invalid_index;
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
        if (const unsigned int number =
              problem.system.cells[problem.cells[c]].matrix;
            std::exchange(previous, number) != number)
          condensed = std::make_unique<Condensed>(K, least_mass);
        eliminations.emplace_back(c, condensed->elimination);
        needs_refinement = needs_refinement || condensed->inexact;
        entries.add(condensed->matrix, problem.scale(c), rows);
      }
    return entries;
  }


  void
  SparseLocalSolver::solve_condensed(DenseMatrix &X) const
  {
    const PatchPattern &pattern = problem.pattern;

    const Kernels &simd = kernels();

    // Calls work(cell, its unknowns, its elimination, a column, work space).
    thread_local AlignedArray<double> space;
    const auto                        for_cells = [&](const auto &work) {
      for (std::size_t k = 0; k < eliminations.size(); ++k)
        {
          if (k + 2 < eliminations.size())
            {
              const DenseMatrix &next = *eliminations[k + 2].second;
              prefetch_range(
                next.column(0),
                std::min<std::size_t>(next.stride() * next.columns(), 128));
            }
          const auto &[c, E] = eliminations[k];
          for (unsigned int f = 0; f < X.columns(); ++f)
            work(c,
                 pattern.cell_unknowns[c],
                 *E,
                 X.column(f),
                 scratch(space, E->stride()));
        }
    };

    // r_u += B^T C^-1 r_p
    for_cells([&](unsigned int /*c*/,
                  const Span<unsigned int> rows,
                  const DenseMatrix       &E,
                  double                  *x,
                  double                  *y) {
      const unsigned int n = E.rows() - E.columns();
      simd.multiply(E.column(0), E.rows(), E.columns(), x + rows[n], y);
      for (unsigned int i = 0; i < n; ++i)
        if (rows[i] < pattern.n_displacements)
          x[rows[i]] += y[i];
    });

    factor->solve(X);

    // p = C^-1 (B u - r_p)
    for_cells([&](const unsigned int       c,
                  const Span<unsigned int> rows,
                  const DenseMatrix       &E,
                  double                  *x,
                  double                  *y) {
      const unsigned int n = E.rows() - E.columns();
      std::fill(y + E.rows(), y + E.stride(), 0.);
      for (unsigned int i = 0; i < n; ++i)
        y[i] = rows[i] < pattern.n_displacements ? x[rows[i]] : 0;
      for (unsigned int i = n; i < E.rows(); ++i)
        y[i] = x[rows[i]] / problem.scale(c);
      simd.dot_columns(
        E.column(0), E.rows(), nullptr, E.columns(), y, x + rows[n]);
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
