#include <lamella/patches/local_problem.h>

namespace Lamella::internal
{
  namespace
  {
    /** Whether a constant pressure does no work on any interior displacement.
     */
    bool
    is_closed(const LocalProblem &problem)
    {
      const PatchPattern              &pattern = problem.pattern;
      thread_local std::vector<double> forces;
      forces.assign(pattern.n_displacements, 0);
      double largest = 0;
      for (unsigned int c = 0; c < problem.cells.size(); ++c)
        {
          const CellMatrix &K = problem.matrix(c);
          const double      factor =
            problem.scale(c) /
            problem.system.cells[problem.cells[c]].pressure_unit;
          const Span<unsigned int> rows = pattern.interior_unknowns[c];
          for (unsigned int i = 0;
               i < rows.size() && rows[i] < pattern.n_displacements;
               ++i)
            {
              const double force = factor * K.constant_pressure_load(
                                              pattern.interior_places[c][i]);
              forces[rows[i]] += force;
              largest = std::max(largest, std::abs(force));
            }

          // The interior may have no node on a face at all, so the first vertex
          // gives a scale too.
          for (unsigned int i = 0; i < problem.system.components; ++i)
            largest =
              std::max(largest, std::abs(factor * K.constant_pressure_load(i)));
        }

      // Quadrature on curved cells leaves a small rest.
      return std::all_of(forces.begin(), forces.end(), [&](const double force) {
        return std::abs(force) <= 1e-4 * largest;
      });
    }
  } // namespace


  LocalProblem::LocalProblem(const CellSystem        &system,
                             const Span<unsigned int> cells,
                             const PatchPattern      &pattern,
                             const PressureSpace      space)
    : system(system)
    , cells(cells)
    , pattern(pattern)
  {
    if (space == PressureSpace::trimmed ||
        pattern.n_interior == pattern.n_displacements || pattern.isolated ||
        !is_closed(*this))
      return;

    mean_constraint.resize(pattern.n_interior);
    for (unsigned int i = pattern.n_displacements; i < pattern.n_interior; ++i)
      {
        const auto [c, place] = pattern.origins[i];
        const Cell &cell      = system.cells[cells[c]];
        mean_constraint[i] =
          cell.volume * cell.pressure_unit / cell.modulus *
          matrix(c).pressure_means[place - matrix(c).n_displacements()];
      }
  }
} // namespace Lamella::internal
