#include <lamella/base/parallel.h>
#include <lamella/discretization/solution.h>
#include <lamella/solver/folding.h>

namespace Lamella::internal
{
  namespace
  {
    /** They find the load at a fold to a hundredth of its step. */
    constexpr unsigned int n_bisections = 7;
  } // namespace


  Folds::Folds(const Equations &equations, const Iterate &x)
  {
    const Problem   &problem  = equations.problem;
    const Solution   solution = equations.solution(x);
    const ShapeTable table(problem.model.fe, problem.model.fe.support_points());
    using Least = std::pair<double, Point>;
    map_in_order<Least>(
      problem.system.n_owned_cells,
      [&](const std::size_t c, Least &least) {
        const CellValues         values(table, problem.nodes_of(c));
        const std::vector<Triad> gradients =
          values.differentiate(solution.displacements(c));
        least.first = HUGE_VAL;
        for (unsigned int i = 0; i < gradients.size(); ++i)
          if (const double J = determinant(plus_identity(gradients[i]));
              J < least.first)
            least = {J, values.positions[i]};
      },
      [&](std::size_t /*c*/, const Least &least) {
        n_cells += least.first <= 0 ? 1 : 0;
        if (least.first < volume_ratio)
          std::tie(volume_ratio, place) = least;
      });
    n_cells = problem.communicator().count(n_cells);
    keep_least(problem.communicator(), volume_ratio, place);
  }


  std::pair<double, Folds>
  first_fold(const Equations &equations, const Iterate &from, const Iterate &to)
  {
    std::pair<double, Folds> first(1, Folds(equations, to));
    Iterate                  between = to;
    double                   low     = 0;
    for (unsigned int n = 0; n < n_bisections; ++n)
      {
        const double share = (low + first.first) / 2;
        for (std::size_t i = 0; i < to.values.size(); ++i)
          between.values[i] =
            (1 - share) * from.values[i] + share * to.values[i];
        if (const Folds folds(equations, between); folds.n_cells > 0)
          first = {share, folds};
        else
          low = share;
      }
    return first;
  }
} // namespace Lamella::internal
