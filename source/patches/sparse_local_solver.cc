#include <lamella/patches/elimination_order.h>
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

    /** For each cell, what can be eliminated in it. */
    std::vector<CondensedCell::Choice>
    choose_eliminations(const LocalProblem &problem, const double least_mass)
    {
      const CellSystem               &system  = problem.system;
      const PatchPattern             &pattern = problem.pattern;
      const std::vector<unsigned int> inside =
        system.tensor_element ? nodes_inside(*system.tensor_element) :
                                std::vector<unsigned int>();

      std::vector<CondensedCell::Choice> choices(problem.cells.size());
      for (unsigned int c = 0; c < choices.size(); ++c)
        {
          const Span<unsigned int> local = pattern.cell_unknowns[c];
          choices[c].nodes =
            !inside.empty() && system.element_of(problem.cells[c]).n_nodes ==
                                 system.tensor_element->n_nodes;
          for (const unsigned int node : inside)
            for (unsigned int k = 0; k < system.components; ++k)
              if (local[node * system.components + k] >=
                  pattern.n_displacements)
                choices[c].nodes = false;
          if (system.pressures(problem.cells[c]).size() > 0 &&
              local[local.size() - 1] < pattern.n_interior)
            choices[c].least_mass = least_mass;
        }
      return choices;
    }

    /** The matrix of the displacements that are left, with no values yet. */
    OrderedMatrix
    outline(const LocalProblem               &problem,
            const Span<CondensedCell::Choice> choices)
    {
      const CellSystem   &system  = problem.system;
      const PatchPattern &pattern = problem.pattern;
      std::vector<bool>   is_eliminated(pattern.n_unknowns());
      Lists<unsigned int> blocks;
      for (unsigned int c = 0; c < choices.size(); ++c)
        {
          const Span<unsigned int> local = pattern.cell_unknowns[c];
          const Element &element         = system.element_of(problem.cells[c]);
          if (choices[c].nodes)
            for (const unsigned int node : nodes_inside(element))
              for (unsigned int k = 0; k < system.components; ++k)
                is_eliminated[local[node * system.components + k]] = true;
          std::copy_if(local.begin(),
                       local.end() - element.n_pressures(),
                       std::back_inserter(blocks.values),
                       [&](const unsigned int i) { return !is_eliminated[i]; });
          blocks.starts.push_back(blocks.values.size());
        }

      std::vector<unsigned int> order =
        elimination_order(system, problem.cells, pattern);
      order.erase(
        std::remove_if(order.begin(),
                       order.end(),
                       [&](const unsigned int i) { return is_eliminated[i]; }),
        order.end());
      return {blocks, std::move(order)};
    }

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


  OrderedMatrix
  SparseLocalSolver::condense(CondensedCells &cells, const double least_mass)
  {
    const std::vector<CondensedCell::Choice> choices =
      choose_eliminations(problem, least_mass);
    OrderedMatrix matrix = outline(problem, choices);

    std::shared_ptr<const CondensedCell> condensed;
    std::tuple<unsigned int, bool, bool> previous(invalid_index, false, false);
    for (unsigned int c = 0; c < choices.size(); ++c)
      {
        const auto &[nodes, mass] = choices[c];
        if (!nodes && !mass)
          {
            matrix.add(c, problem.matrix(c).entries, problem.scale(c));
            continue;
          }
        if (const std::tuple kind(problem.system.cells[problem.cells[c]].matrix,
                                  nodes,
                                  mass.has_value());
            std::exchange(previous, kind) != kind)
          condensed = cells.get(problem.system, problem.cells[c], choices[c]);
        eliminations.emplace_back(c, condensed->elimination);
        needs_refinement = needs_refinement || condensed->is_inexact;
        matrix.add(c, condensed->complement, problem.scale(c));
      }
    return matrix;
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
        all[i] = rows[i] < pattern.n_displacements ? x[rows[i]] : 0;
      for (const unsigned int place : E.inner)
        all[place] = x[rows[place]] / problem.scale(c);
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
