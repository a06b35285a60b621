#include <lamella/patches/sparse_local_solver.h>

#include <numeric>
#include <tuple>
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

    double
    dot(const std::vector<double> &m, const double *x)
    {
      return std::inner_product(m.begin(), m.end(), x, 0.);
    }
  } // namespace


  SparseLocalSolver::SparseLocalSolver(LocalProblem        local_problem,
                                       CondensedCells     &cells,
                                       const FactorStorage storage)
    : problem(std::move(local_problem))
  {
    const bool approximate = storage == FactorStorage::compact_single;
    factor                 = std::make_unique<SparseCholesky>(
      condense(cells,
               approximate ? least_mass_in_single : least_mass_in_double),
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
  SparseLocalSolver::condense(CondensedCells &cells, const double least_mass)
  {
    const CellSystem               &system  = problem.system;
    const PatchPattern             &pattern = problem.pattern;
    const std::vector<unsigned int> inside =
      nodes_inside(system.element_of(problem.cells[0]));

    SymmetricEntries entries(pattern.n_displacements);
    std::size_t      n_entries = 0;
    for (unsigned int c = 0; c < problem.cells.size() && inside.empty(); ++c)
      n_entries += pattern.interior_places[c].size() *
                   (pattern.interior_places[c].size() + 1) / 2;
    entries.reserve(n_entries);

    std::shared_ptr<const CondensedCell> condensed;
    std::tuple<unsigned int, bool, bool> previous(invalid_index, false, false);
    std::vector<unsigned int>            rows;
    for (unsigned int c = 0; c < problem.cells.size(); ++c)
      {
        const Span<unsigned int> local = pattern.cell_unknowns[c];
        const unsigned int       n =
          local.size() - system.pressures(problem.cells[c]).size();
        const auto row_of = [&](const unsigned int place) {
          return local[place] < pattern.n_displacements ? local[place] :
                                                          invalid_index;
        };

        CondensedCell::Choice choice;
        choice.nodes = !inside.empty();
        for (const unsigned int node : inside)
          for (unsigned int k = 0; k < system.components; ++k)
            if (row_of(node * system.components + k) == invalid_index)
              choice.nodes = false;
        if (n < local.size() && local[n] < pattern.n_interior)
          choice.least_mass = least_mass;

        rows.clear();
        if (!choice.nodes && !choice.least_mass)
          {
            for (unsigned int place = 0; place < n; ++place)
              rows.push_back(row_of(place));
            entries.add(problem.matrix(c).entries, problem.scale(c), rows);
            continue;
          }
        if (const std::tuple kind(system.cells[problem.cells[c]].matrix,
                                  choice.nodes,
                                  choice.least_mass.has_value());
            std::exchange(previous, kind) != kind)
          condensed = cells.get(system, problem.cells[c], choice);
        eliminations.emplace_back(c, condensed->elimination);
        needs_refinement = needs_refinement || condensed->is_inexact;
        for (const unsigned int place : condensed->outer)
          rows.push_back(row_of(place));
        entries.add(condensed->complement, problem.scale(c), rows);

        // The factor only divides the loads of the inner nodes by the scale.
        for (const unsigned int place : condensed->elimination->inner)
          if (place < n)
            entries.add(local[place], local[place], problem.scale(c));
      }
    return entries;
  }


  void
  SparseLocalSolver::solve_condensed(DenseMatrix &X) const
  {
    const PatchPattern &pattern = problem.pattern;

    const Kernels &simd = kernels();

    // Calls work(cell, its elimination, a column, work space for all its
    // unknowns, and for the inner ones).
    thread_local AlignedArray<double> space;
    const auto                        for_cells = [&](const auto &work) {
      for (std::size_t k = 0; k < eliminations.size(); ++k)
        {
          if (k + 2 < eliminations.size())
            {
              const DenseMatrix &next = eliminations[k + 2].second->matrix;
              prefetch_range(
                next.column(0),
                std::min<std::size_t>(next.stride() * next.columns(), 128));
            }
          const auto &[c, E] = eliminations[k];
          double *const all =
            scratch(space, E->matrix.stride() + E->inner.size());
          for (unsigned int f = 0; f < X.columns(); ++f)
            work(c, *E, X.column(f), all, all + E->matrix.stride());
        }
    };

    // r_o -= K_oi K_ii^-1 r_i
    for_cells([&](const unsigned int                c,
                  const CondensedCell::Elimination &E,
                  double                           *x,
                  double                           *all,
                  double                           *inner) {
      const Span<unsigned int> rows = pattern.cell_unknowns[c];
      for (unsigned int j = 0; j < E.inner.size(); ++j)
        inner[j] = x[rows[E.inner[j]]];
      simd.multiply(
        E.matrix.column(0), rows.size(), E.inner.size(), inner, all);
      for (const unsigned int place : E.inner)
        all[place] = 0;
      for (unsigned int i = 0; i < rows.size(); ++i)
        if (rows[i] < pattern.n_displacements)
          x[rows[i]] += all[i];
    });

    factor->solve(X);

    // x_i = K_ii^-1 (r_i - K_io x_o)
    for_cells([&](const unsigned int                c,
                  const CondensedCell::Elimination &E,
                  double                           *x,
                  double                           *all,
                  double                           *inner) {
      const Span<unsigned int> rows = pattern.cell_unknowns[c];
      std::fill(all + rows.size(), inner, 0.);
      for (unsigned int i = 0; i < rows.size(); ++i)
        all[i] = rows[i] < pattern.n_displacements ? x[rows[i]] :
                 rows[i] < pattern.n_interior ? x[rows[i]] / problem.scale(c) :
                                                0;
      simd.dot_columns(
        E.matrix.column(0), rows.size(), nullptr, E.inner.size(), all, inner);
      for (unsigned int j = 0; j < E.inner.size(); ++j)
        x[rows[E.inner[j]]] = inner[j];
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
