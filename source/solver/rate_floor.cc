#include <lamella/base/parallel.h>
#include <lamella/discretization/solution.h>
#include <lamella/solver/rate_floor.h>

namespace Lamella::internal
{
  namespace
  {
    /** A stress is large from this part of the greatest. */
    constexpr double large_stress = 0.1;

    /** The floor may change the viscosity by this part. */
    constexpr double harmless_change = 1e-4;

    /** A fluid that bears a stress at this part of the rate is at rest. */
    constexpr double rest = 1e-12;

    struct CellStresses
    {
      double greatest = 0, greatest_at_floor = 0;
      Point  place;
    };

    CellStresses
    stresses_of(const Solution    &solution,
                const unsigned int cell,
                const Expression  *viscosity)
    {
      const CellValues               values(solution.problem.model.cell_table,
                              solution.problem.nodes_of(cell));
      const std::vector<FieldValues> fields = solution.fields(cell, values);
      CellStresses                   result;
      for (unsigned int q = 0; q < fields.size(); ++q)
        {
          const FieldValues &f    = fields[q];
          const double       rate = std::sqrt(contract(f.strain, f.strain) / 2);
          const double       stress = f.modulus * rate;
          result.greatest           = std::max(result.greatest, stress);
          if (viscosity == nullptr || stress <= result.greatest_at_floor)
            continue;
          const auto stress_at = [&](const double other_rate) {
            return viscosity->in_flow(
                     values.positions[q], other_rate, f.pressure) *
                   other_rate;
          };
          if (std::abs(stress_at(rate) / stress - 1) > harmless_change &&
              stress_at(rest * rate) < stress / 2)
            {
              result.greatest_at_floor = stress;
              result.place             = values.positions[q];
            }
        }
      return result;
    }
  } // namespace


  std::optional<Point>
  where_rate_floor_matters(const Equations &equations, const Iterate &x)
  {
    if (!equations.problem.model.materials.depends_on_flow())
      return std::nullopt;
    const Communicator &comm     = equations.problem.communicator();
    const Solution      solution = equations.solution(x);
    double              greatest = 0, least = 0;
    Point               place;
    comm.all_or_none([&]() {
      map_in_order<CellStresses>(
        equations.problem.laws.size(),
        [&](const std::size_t c, CellStresses &result) {
          result =
            stresses_of(solution, c, equations.problem.laws[c].viscosity);
        },
        [&](std::size_t /*c*/, const CellStresses &result) {
          greatest = std::max(greatest, result.greatest);
          if (-result.greatest_at_floor < least)
            std::tie(least, place) =
              std::pair(-result.greatest_at_floor, result.place);
        });
    });
    keep_least(comm, least, place);
    return -least > large_stress * comm.max(greatest) ? std::optional(place) :
                                                        std::nullopt;
  }
} // namespace Lamella::internal
