#include <lamella/base/memory_error.h>
#include <lamella/base/parallel.h>
#include <lamella/solver/stability.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    using Values = std::vector<double>;

    /** Enough for the first few modes of a column or a plate. */
    constexpr unsigned int n_lanczos_steps = 4;

    /** A compliance counts as negative beyond this part of the largest, which
     * is far above the error of the solves. */
    constexpr double reduction = 1e-5, least_compliance = 1e-2;

    /** Forces that have no symmetry, and do not depend on the ranks. */
    Values
    first_forces(const Equations &equations)
    {
      const CellSystem &system = equations.problem.system;
      Values            forces(system.layout.n_owned());
      for (unsigned int i = 0; i < equations.unknowns.n_nodal; ++i)
        {
          const unsigned int k = i % system.dimension;
          forces[i] =
            std::cos(1 + k +
                     dot(equations.problem.position(i - k), {3.1, 4.3, 5.9}) /
                       equations.problem.diameter);
        }
      return forces;
    }
  } // namespace


  Stability
  test_stability(Linearization &tangent, LinearSolver &solver)
  {
    const Equations &equations  = tangent.equations;
    const auto       product_of = [&](const Values &a, const Values &b) {
      return equations.problem.communicator().sum(
        std::inner_product(a.begin(), a.end(), b.begin(), 0.));
    };
    std::vector<Values> loads, responses;
    for (Values forces = first_forces(equations);
         loads.size() < n_lanczos_steps;)
      {
        equations.reduce(*tangent.iterate, forces);
        const double before = std::sqrt(product_of(forces, forces));
        for (const Values &earlier : loads)
          add_scaled(forces.data(), -product_of(earlier, forces), earlier);
        const double length = std::sqrt(product_of(forces, forces));
        if (!(length > least_compliance * before))
          break;
        add_scaled(
          loads.emplace_back(forces.size()).data(), 1 / length, forces);

        tangent.pose(loads.back());
        try
          {
            if (!solver.solve({reduction, 0, true, false}).converged)
              return {"did not converge. It may be near buckling.",
                      std::nullopt};
          }
        catch (const MemoryError &)
          {
            return {"ran out of memory.", std::nullopt};
          }
        forces = std::move(tangent.solution);
        std::fill(
          forces.begin() + equations.unknowns.n_nodal, forces.end(), 0.);
        responses.push_back(forces);
      }

    DenseMatrix V(loads.size(), loads.size());
    for (unsigned int j = 0; j < loads.size(); ++j)
      for (unsigned int i = 0; i <= j; ++i)
        V(i, j) = V(j, i) = (product_of(loads[i], responses[j]) +
                             product_of(loads[j], responses[i])) /
                            2;
    const Values compliances = diagonalize(V);
    if (compliances.empty() ||
        compliances.front() >= -least_compliance * std::abs(compliances.back()))
      return {};

    // Where the volume lets nothing move, the responses are only the solver's
    // error.
    Values mode(loads[0].size());
    for (unsigned int i = 0; i < loads.size(); ++i)
      add_scaled(mode.data(), V(i, 0), responses[i]);
    return {"",
            tangent.curvature(mode) < 0 ? std::optional(mode) : std::nullopt};
  }
} // namespace Lamella::internal
