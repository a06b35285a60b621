#include <lamella/coarse/harmonic_extension.h>
#include <lamella/patches/sparse_local_solver.h>

namespace Lamella::internal
{
  HarmonicExtension::HarmonicExtension(const CellSystem        &system,
                                       const Span<unsigned int> cells,
                                       const PatchPattern      &pattern,
                                       const unsigned int       n_functions)
    : problem(system, cells, pattern, PressureSpace::zero_mean)
    , forces(pattern.n_interior, n_functions)
  {}


  void
  HarmonicExtension::add(const unsigned int       c,
                         const DenseMatrix       &KP,
                         const Span<unsigned int> places)
  {
    const Span<unsigned int> from = problem.pattern.interior_places[c],
                             to   = problem.pattern.interior_unknowns[c];
    const double scale            = problem.scale(c);
    for (unsigned int j = 0; j < KP.columns(); ++j)
      {
        double *column = forces.column(places.size() > 0 ? places[j] : j);
        for (unsigned int i = 0; i < from.size(); ++i)
          column[to[i]] += scale * KP(from[i], j);
      }
  }


  DenseMatrix
  HarmonicExtension::apply(DenseMatrix &E, const double unit) const
  {
    constexpr unsigned int largest_dense = 600;
    DenseMatrix            X;
    if (forces.rows() <= largest_dense)
      X = product(problem.inverse(), forces);
    else
      {
        CondensedCells cells;
        SparseLocalSolver(problem, cells).solve(X = forces);
      }

    const DenseMatrix change = transposed_product(forces, X);
    for (unsigned int j = 0; j < E.columns(); ++j)
      for (unsigned int i = 0; i < E.rows(); ++i)
        E(i, j) -= (change(i, j) + change(j, i)) * (0.5 / unit);
    return X;
  }
} // namespace Lamella::internal
