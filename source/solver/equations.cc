#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/discretization/load.h>
#include <lamella/solver/equations.h>

#include <limits>

namespace Lamella::internal
{
  namespace
  {
    /** The rounding of a cell's forces, in units of the last digit of its
     * values. */
    constexpr double force_rounding =
      20 * std::numeric_limits<double>::epsilon();

    /** What that adds up to in a displacement, over some hundred cells. */
    constexpr double displacement_rounding = 1e-12;

    struct CellResult
    {
      std::vector<double> forces;
      CellSummary         summary;
    };
  } // namespace


  Equations::Equations(Problem &problem)
    : problem(problem)
    , unknowns(problem.unknowns)
    , freedoms(problem)
    , is_finite_strain(problem.model.materials.is_finite_strain())
    , incompressible_cavities(freedoms.cavities.incompressible_ones())
  {
    if (problem.model.materials.depends_on_pressure() &&
        freedoms.level.leaves_a_constant())
      problem.notes.emplace_back(
        "The Viscosity uses the pressure, but the body is closed, so nothing "
        "sets the level of the pressure. "
        "Its mean over the body is taken as zero. To choose the level, give a "
        "section Boundary a Mean pressure, such as 0 at the top.");
  }


  Iterate
  Equations::at_rest() const
  {
    Iterate x;
    x.values.resize(unknowns.size());
    x.plates = freedoms.plates_at_rest;
    if (const double speed = largest(problem.given); speed > 0)
      x.first_rate = speed / problem.diameter;
    return x;
  }


  Iterate
  Equations::advanced(const Iterate             &x,
                      const std::vector<double> &step,
                      const double               length,
                      const double               pressure_length) const
  {
    Iterate y{x.values, step, x.plates, x.first_rate, x.least_relative_rate};
    for (double &entry : y.step)
      entry *= length;
    unknowns.for_pressures(
      [&](const std::size_t i) { y.step[i] = pressure_length * step[i]; });
    add_scaled(y.values.data(), 1, y.step);
    for (MovingPlate &plate : y.plates)
      plate.follow(y.step.data(), y.values.data());
    return y;
  }


  double
  Equations::largest(const std::vector<double> &values) const
  {
    double result = 0;
    for (unsigned int i = 0; i < unknowns.n_nodal; ++i)
      result = std::max(result, std::abs(values[i]));
    return problem.communicator().max(result);
  }


  double
  Equations::least_rate(const Iterate &x) const
  {
    const double speed = largest(x.values);
    return speed > 0 ? x.least_relative_rate * speed / problem.diameter :
                       x.first_rate;
  }


  Residual
  Equations::evaluate(const Iterate     &x,
                      const Tangent      tangent,
                      FlowMemory *const  memory,
                      const CellVisitor &visit) const
  {
    Stopwatch                 watch;
    const Communicator       &comm   = problem.communicator();
    const std::vector<double> values = unknowns.with_ghosts(x.values),
                              step   = x.step.empty() ?
                                         x.step :
                                         unknowns.with_ghosts(x.step);
    const double rate                = least_rate(x);

    Residual residual;
    residual.moduli.resize(unknowns.n_cells);
    residual.least_volume_ratio = HUGE_VAL;
    std::vector<double> &forces = residual.forces;
    forces.resize(values.size());

    const auto integrate = [&](const unsigned int c, CellResult &result) {
      const CellState state{c,
                            {problem, c, values},
                            step.empty() ? CellFields() :
                                           CellFields(problem, c, step),
                            rate};
      CellIntegrals   integrals(problem,
                              problem.laws[c],
                              state,
                              tangent,
                              memory != nullptr ?
                                  memory + std::size_t(c) *
                                           problem.model.cell_table.n_points() :
                                  nullptr);
      if (visit)
        visit(c, integrals);
      result = {std::move(integrals.forces), integrals.summary};
    };
    const auto add = [&](const unsigned int c, const CellResult &result) {
      unknowns.add_forces(c, result.forces, forces);
      residual.moduli[c] = result.summary.modulus;
      residual.step_strain += result.summary.step_square;
      if (result.summary.least_volume_ratio < residual.least_volume_ratio)
        {
          residual.least_volume_ratio = result.summary.least_volume_ratio;
          residual.place              = result.summary.place;
        }
    };
    comm.all_or_none(
      [&]() { map_in_order<CellResult>(unknowns.n_cells, integrate, add); });
    unknowns.drop_ghosts(forces);
    add_scaled(forces.data(), 1, problem.load);

    residual.step_strain =
      std::sqrt(comm.sum(residual.step_strain) / problem.volume);
    keep_least(comm, residual.least_volume_ratio, residual.place);
    if (residual.is_valid())
      measure(x, values, residual);
    seconds += watch.lap();
    return residual;
  }


  void
  Equations::measure(const Iterate             &x,
                     const std::vector<double> &ghosted,
                     Residual                  &residual) const
  {
    const CellSystem    &system = problem.system;
    const Communicator  &comm   = problem.communicator();
    std::vector<double>  scales(system.layout.n_local());
    std::vector<double> &weights = residual.weights;
    weights.resize(unknowns.size());
    for (unsigned int c = 0; c < unknowns.n_cells; ++c)
      {
        const Cell  &cell  = system.cells[c];
        const double mu    = residual.moduli[c],
                     size  = cell.modulus / cell.pressure_unit,
                     scale = cell.scale * mu / cell.modulus;
        const unsigned int n_nodal =
          system.element_of(c).n_nodes * unknowns.dimension;
        double length = is_finite_strain ? size : 0;
        for (unsigned int j = 0; j < system.unknowns[c].size(); ++j)
          {
            const unsigned int i    = system.unknowns[c][j];
            const double       unit = j < n_nodal ? 1 : mu / size;
            scales[i] = std::max(scales[i], scale / (unit * unit));
            length    = std::max(length, std::abs(ghosted[i]) / unit);
          }
        for (unsigned int j = 0; j < unknowns.inner.size(); ++j)
          {
            const unsigned int place = unknowns.inner[j];
            const double       unit =
              place >= unknowns.n_displacements()            ? mu / size :
                    place >= unknowns.n_nodes * unknowns.dimension ? 1 / size :
                                                                     1;
            weights[unknowns.inner_start(c) + j] = unit / std::sqrt(scale);
          }
        residual.rounding +=
          scale * n_nodal * std::pow(force_rounding * length, 2);
        residual.hidden_displacement = std::max(residual.hidden_displacement,
                                                displacement_rounding * length);
      }
    system.layout.combine(scales.data(), Layout::Combine::max);
    for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
      weights[i] = 1 / std::sqrt(scales[i]);
    residual.rounding            = std::sqrt(comm.sum(residual.rounding));
    residual.hidden_displacement = comm.max(residual.hidden_displacement);
    residual.displacement        = largest(x.values);

    std::vector<double> unbalanced = residual.forces;
    freedoms.add_couples(x.plates, unbalanced.data());
    reduce(x, unbalanced);
    residual.norm      = norm(residual, unbalanced);
    residual.reference = std::hypot(norm(residual, problem.load),
                                    norm(residual, reactions(residual)));
  }


  double
  Equations::norm(const Residual            &residual,
                  const std::vector<double> &forces) const
  {
    double sum = 0;
    for (std::size_t i = 0; i < forces.size(); ++i)
      sum += std::pow(residual.weights[i] * forces[i], 2);
    return std::sqrt(problem.communicator().sum(sum));
  }


  void
  Equations::reduce(const Iterate &x, std::vector<double> &forces) const
  {
    freedoms.reduce(x.plates, forces.data());
    balance_volumes(forces);
  }


  void
  Equations::balance_volumes(std::vector<double> &forces) const
  {
    if (!incompressible_cavities.has_free_constant())
      return;
    apply_pressure_units(problem.system, forces.data());
    incompressible_cavities.balance(forces.data());
    apply_pressure_units(problem.system, forces.data(), -1);
  }


  std::vector<double>
  Equations::reactions(const Residual &residual) const
  {
    std::vector<double> result(problem.system.layout.n_owned());
    for (const unsigned int i : freedoms.held)
      result[i] = -residual.forces[i];
    return result;
  }
} // namespace Lamella::internal
