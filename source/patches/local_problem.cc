#include <lamella/patches/local_problem.h>

#include <cmath>

namespace Lamella::internal
{
  namespace
  {
    /** Whether a constant pressure does no work on interior displacements. */
    bool
    is_closed(const LocalProblem &problem)
    {
      const auto loads =
        [&](const unsigned int c) -> const std::vector<double> & {
        thread_local std::vector<double> load;
        problem.matrix(c).constant_pressure_load(
          problem.scale(c) /
            problem.system.cells[problem.cells[c]].pressure_unit,
          load);
        return load;
      };

      const PatchPattern              &pattern = problem.pattern;
      thread_local std::vector<double> forces;
      forces.assign(pattern.n_displacements, 0);
      for (unsigned int c = 0; c < problem.cells.size(); ++c)
        {
          const Span<unsigned int> rows   = pattern.interior_unknowns[c],
                                   places = pattern.interior_places[c];
          const std::vector<double> &load = loads(c);
          for (unsigned int i = 0;
               i < rows.size() && rows[i] < pattern.n_displacements;
               ++i)
            forces[rows[i]] += load[places[i]];
        }
      double rest = 0;
      for (const double force : forces)
        rest = std::max(rest, std::abs(force));

      // Quadrature on curved cells leaves a small rest. Any node may have to
      // give the scale: the interior may have none on a face, and the share of
      // an assembled matrix has no entries for those that are fixed.
      for (unsigned int c = 0; c < problem.cells.size(); ++c)
        for (const double load : loads(c))
          if (rest <= 1e-4 * std::abs(load))
            return true;
      return false;
    }
  } // namespace


  LocalProblem::LocalProblem(const CellSystem        &system,
                             const Span<unsigned int> cells,
                             const PatchPattern      &pattern,
                             const PressureSpace      space,
                             const double             softening)
    : system(system)
    , cells(cells)
    , pattern(pattern)
    , softening(softening)
  {
    LamellaAssert(cells.size() == pattern.cell_unknowns.size());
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


  double
  LocalProblem::border_weight() const
  {
    const std::vector<double> &m   = mean_constraint;
    double                     sum = 0;
    // A pressure function with a mean of about zero adds nothing to the sum.
    const double largest =
      *std::max_element(m.begin(), m.end(), [](const double a, const double b) {
        return std::abs(a) < std::abs(b);
      });
    for (unsigned int i = pattern.n_displacements; i < m.size(); ++i)
      if (std::abs(m[i]) > 1e-8 * std::abs(largest))
        sum += m[i] * m[i] / pivot_size(i);
    return 1 / std::sqrt(sum);
  }
} // namespace Lamella::internal
