#include <lamella/base/parallel.h>
#include <lamella/results/hydrostatics.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    /** The part of the body force that the pressure's slope may leave, for the
     * load to be called hydrostatic. */
    constexpr double largest_rest = 0.1;

    /** A flow that is driven by less than this part of the force is rounding.
     */
    constexpr double least_rest = 1e-11;

    /** What the pressure cannot follow drives a stress of this part of itself
     * times the cell's size. It is a hundredth of that of a true flow here. */
    constexpr double least_error = 1e-2, stress_of_error = 0.05;

    /** So many cells of each rank tell the means well enough. */
    constexpr unsigned int n_samples = 2000;

    /** Integrals of squares, each over the cell's mu. */
    struct Sums
    {
      /** Of the cell's size times: the force, and the part of it that a linear
       * pressure cannot bear. */
      double force = 0, error = 0;

      double stress = 0, pressure_slope_rest = 0;
    };

    Sums
    sums_on(const Solution &solution, const unsigned int cell)
    {
      const Problem          &problem = solution.problem;
      const Model            &model   = problem.model;
      const Cell             &data    = problem.system.cells[cell];
      const VectorExpression &force =
        model.materials.body_force(problem.law_number(cell));
      const CellValues values(model.cell_table, problem.nodes_of(cell));
      const std::vector<FieldValues> fields = solution.fields(cell, values);

      std::vector<Point> f;
      Point              mean, center;
      double             pressure = 0;
      for (unsigned int q = 0; q < values.n_points(); ++q)
        {
          const double weight = values.measure(q) / data.volume;
          f.push_back(force(values.positions[q]));
          mean += f[q] * weight;
          center += values.positions[q] * weight;
          pressure += fields[q].pressure * weight;
        }

      const bool is_exact =
        (model.fe.unmapped ||
         (model.fe.has_continuous_pressure() && !model.geometry.is_curved())) &&
        !problem.walls.are_round();
      Sums sums;
      for (unsigned int q = 0; q < values.n_points(); ++q)
        {
          const auto add = [&](double &sum, const double value) {
            sum += values.measure(q) / data.modulus * value * value;
          };
          const Point  arm  = values.positions[q] - center;
          const double head = dot(mean, arm);
          add(sums.force, head);
          add(sums.error,
              norm(f[q] - mean) * norm(arm) + (is_exact ? 0 : 1e-3 * head));
          add(sums.pressure_slope_rest, fields[q].pressure - pressure - head);
          for (const Point &row : fields[q].strain)
            add(sums.stress, 2 * data.modulus * norm(row));
        }
      return sums;
    }
  } // namespace


  std::optional<std::string>
  hydrostatic_warning(const Solution &solution)
  {
    const Problem      &problem = solution.problem;
    const std::uint64_t stride  = 1 + problem.n_cells / n_samples;
    std::vector<double> totals(4);
    problem.communicator().all_or_none([&]() {
      for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
        if (scramble(problem.system.cells[c].id) % stride == 0)
          {
            const Sums sums = sums_on(solution, c);
            totals[0] += sums.force;
            totals[1] += sums.error;
            totals[2] += sums.stress;
            totals[3] += sums.pressure_slope_rest;
          }
    });
    problem.communicator().sum(totals);
    const double force = std::sqrt(totals[0]), error = std::sqrt(totals[1]),
                 stress = std::sqrt(totals[2]), rest = std::sqrt(totals[3]);
    if (rest >= largest_rest * force || stress < least_rest * force ||
        stress_of_error * error < least_error * stress)
      return std::nullopt;
    return "The pressure bears nearly all of the Body force. It cannot do so "
           "exactly on this mesh, and its error drives a displacement or flow "
           "that may be a large part of the one reported. Subtract the "
           "hydrostatic part from the Body force: the weight of a reference "
           "density that depends on depth alone. That changes only the "
           "pressure, if the walls are closed or level.";
  }
} // namespace Lamella::internal
