#include <lamella/patches/local_problem.h>
#include <lamella/patches/part_graph.h>

#include <cmath>

namespace Lamella::internal
{
  namespace
  {
    /** A shared pressure has no mean constraint, so this keeps a closed body
     * regular. */
    constexpr double least_softening = 1e-10;

    std::vector<std::pair<unsigned int, double>>
    masses_of_shared_pressures(const LocalProblem &problem)
    {
      const PatchPattern                          &pattern = problem.pattern;
      const CellSystem                            &system  = problem.system;
      std::vector<std::pair<unsigned int, double>> masses;
      for (unsigned int i = pattern.n_displacements; i < pattern.n_interior;
           ++i)
        masses.emplace_back(i, 0);
      for (unsigned int c = 0; c < problem.cells.size(); ++c)
        {
          const unsigned int         cell = problem.cells[c];
          const std::vector<double> &means =
            system.outline_of(cell).pressure_means;
          for (unsigned int j = 0; j < means.size(); ++j)
            if (const unsigned int i =
                  *(pattern.cell_unknowns[c].end() - means.size() + j);
                i < pattern.n_interior)
              masses[i - pattern.n_displacements].second +=
                system.cells[cell].volume * means[j] *
                std::pow(system.pressure_unit(cell, j), 2) /
                system.cells[cell].modulus;
        }
      return masses;
    }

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
      const unsigned int               d       = problem.system.dimension;
      thread_local std::vector<double> forces, sizes;
      forces.assign(pattern.n_displacements, 0);
      sizes.assign(pattern.n_displacements, 0);
      for (unsigned int c = 0; c < problem.cells.size(); ++c)
        {
          const Span<unsigned int> rows   = pattern.interior_unknowns[c],
                                   places = pattern.interior_places[c];
          const std::vector<double> &load = loads(c);
          for (unsigned int i = 0;
               i < rows.size() && rows[i] < pattern.n_displacements;
               ++i)
            {
              forces[rows[i]] += load[places[i]];
              for (unsigned int k = 0; k < d && problem.system.tensor_element;
                   ++k)
                sizes[rows[i]] += std::abs(load[places[i] / d * d + k]);
            }
        }

      // A rediscretized cell and its neighbor may see their face a little
      // differently. On an open face, nothing cancels.
      constexpr double mismatch = 0.1;
      double           rest     = 0;
      for (unsigned int i = 0; i < forces.size(); ++i)
        if (std::abs(forces[i]) > mismatch * sizes[i])
          rest = std::max(rest, std::abs(forces[i]));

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
    , softening(
        std::max(softening, system.shares_pressures ? least_softening : 0))
  {
    LamellaAssert(cells.size() == pattern.cell_unknowns.size());
    for (unsigned int i = 0; i < pattern.n_interior && system.parts; ++i)
      {
        const auto [c, place] = pattern.origins[i];
        const GlobalIndex index =
          system.layout.global_index(system.unknowns[cells[c]][place]);
        if (const Polynomials &functions = system.parts->functions;
            index % functions.size >= functions.n_displacements)
          masses.emplace_back(i,
                              system.parts->parts[index / functions.size].mass);
      }

    if (system.shares_pressures)
      masses = masses_of_shared_pressures(*this);
    if (system.shares_pressures || space == PressureSpace::trimmed ||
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


  DenseMatrix
  LocalProblem::coupling(const unsigned int c) const
  {
    const DenseMatrix       &K      = matrix(c).entries;
    const Span<unsigned int> places = pattern.interior_places[c];
    DenseMatrix              rows(places.size(), K.columns());
    for (unsigned int j = 0; j < K.columns(); ++j)
      for (unsigned int i = 0; i < places.size(); ++i)
        rows(i, j) = -scale(c) * K(places[i], j);
    return rows;
  }


  DenseMatrix
  LocalProblem::inverse() const
  {
    const unsigned int n    = pattern.n_interior,
                       size = mean_constraint.empty() ? n : n + 1;
    thread_local DenseMatrix K;
    K.reinit(size, size);
    for (unsigned int c = 0; c < cells.size(); ++c)
      {
        const Span<unsigned int> places = pattern.interior_places[c],
                                 rows   = pattern.interior_unknowns[c];
        const DenseMatrix &entries      = matrix(c).entries;
        const double       factor       = scale(c);
        for (unsigned int j = 0; j < rows.size(); ++j)
          {
            const double *from = entries.column(places[j]);
            double       *to   = K.column(rows[j]);
            for (unsigned int i = 0; i < rows.size(); ++i)
              to[rows[i]] += factor * from[places[i]];
          }
      }
    add_border([&](const unsigned int i,
                   const unsigned int j,
                   const double       value) { K(j, i) = K(i, j) += value; });
    invert(K);

    DenseMatrix result(n, n);
    for (unsigned int j = 0; j < n; ++j)
      std::copy_n(K.column(j), n, result.column(j));
    return result;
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
