#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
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

    /** Walls that turn by less are plane, up to the digits of a mesh file. */
    constexpr double least_wall_turn = 1e-4;

    void
    refuse_round_walls(const Problem &problem)
    {
      for (unsigned int facet = 0; facet < problem.walls.n_facets(); ++facet)
        if (problem.walls.uncertainty(facet) > least_wall_turn)
          problem.model.boundaries.conditions[problem.walls.condition(facet)]
            .label.fail(
              "At finite strain, a Slip wall must be plane: the body would "
              "slide off a round one. Give a Displacement, or use Geometry = "
              "axisymmetric.");
    }

    struct CellResult
    {
      std::vector<double> forces;
      CellSummary         summary;
    };
  } // namespace


  Equations::Equations(Problem &problem, const bool loads_use_time)
    : problem(problem)
    , unknowns(problem)
    , freedoms(problem, loads_use_time)
    , is_finite_strain(problem.model.materials.is_finite_strain())
    , laws(problem.system.n_owned_cells)
  {
    const Model        &model = problem.model;
    const Communicator &comm  = problem.communicator();
    if (is_finite_strain)
      refuse_round_walls(problem);
    else
      freedoms.cavities.check_inflow();

    comm.all_or_none([&]() {
      parallel_for(laws.size(), 256, [&](const std::size_t c) {
        const std::uint64_t      id    = problem.system.cells[c].id;
        const std::vector<Point> nodes = problem.nodes_of(c);
        laws[c]                        = model.materials.law_at(
          model.coarse_cell(id),
          id,
          model.geometry.is_curved() ?
                                   CellValues(model.center_table, nodes).positions[0] :
                                   CellFrame(model.fe, nodes).center);
        if (model.evaluation == Evaluation::quadrature_points)
          for (const Point &x :
               CellValues(model.cell_table, nodes, CellValues::Wanted::measures)
                 .positions)
            laws[c].points.push_back(
              model.materials.law_at(model.coarse_cell(id), id, x));
      });
    });

    Box box;
    for (unsigned int node = 0; node < unknowns.n_nodal;
         node += unknowns.dimension)
      box.add(problem.position(node));
    for (unsigned int k = 0; k < 3; ++k)
      diameter =
        std::hypot(diameter, comm.max(box.high[k]) - comm.min(box.low[k]));
    for (unsigned int c = 0; c < laws.size(); ++c)
      volume += problem.system.cells[c].volume;
    volume = comm.sum(volume);

    if (model.materials.depends_on_pressure() &&
        freedoms.level.leaves_a_constant())
      problem.notes.emplace_back(
        "The Viscosity uses the pressure, but the body is closed, so nothing "
        "sets the level of the pressure. "
        "Its mean over the body is taken as zero. To choose the level, give a "
        "section Boundary a Mean pressure, such as 0 at the top.");

    // So that a check of the input finds a bad plate or viscosity.
    const Iterate start = at_rest();
    if (model.materials.depends_on_flow())
      evaluate(start);
  }


  Iterate
  Equations::at_rest() const
  {
    Iterate x;
    x.values.resize(unknowns.size());
    for (const Plate &plate : problem.plates)
      x.plates.emplace_back(problem, plate);
    if (const double speed = largest(problem.given); speed > 0)
      x.first_rate = speed / diameter;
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
    for (std::size_t i = 0; i < step.size(); ++i)
      y.values[i] += y.step[i];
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
    return speed > 0 ? x.least_relative_rate * speed / diameter : x.first_rate;
  }


  Residual
  Equations::evaluate(const Iterate     &x,
                      const Tangent      tangent,
                      FlowMemory *const  memory,
                      const CellVisitor &visit) const
  {
    Stopwatch                 watch;
    const CellSystem         &system = problem.system;
    const Communicator       &comm   = problem.communicator();
    const std::vector<double> values = unknowns.with_ghosts(x.values),
                              step   = x.step.empty() ?
                                         x.step :
                                         unknowns.with_ghosts(x.step);
    const double rate                = least_rate(x);

    Residual residual;
    residual.moduli.resize(laws.size());
    residual.least_volume_ratio = HUGE_VAL;
    std::vector<double> &forces = residual.forces = problem.load;
    forces.resize(values.size());

    const auto integrate = [&](const unsigned int c, CellResult &result) {
      const CellState state{c,
                            unknowns.gather(values, c),
                            step.empty() ? step : unknowns.gather(step, c),
                            rate};
      CellIntegrals   integrals(unknowns,
                              laws[c],
                              state,
                              tangent,
                              memory != nullptr ?
                                  memory + std::size_t(c) *
                                           problem.model.cell_table.n_points() :
                                  nullptr);
      for (unsigned int a = 0;
           a < problem.element->n_nodes && !system.axes.empty();
           ++a)
        system.rotate(
          system.node(c, a), &integrals.forces[a * unknowns.dimension], false);
      if (visit)
        visit(c, integrals);
      result = {std::move(integrals.forces), integrals.summary};
    };
    const auto add = [&](const unsigned int c, const CellResult &result) {
      for (unsigned int i = 0; i < unknowns.outer.size(); ++i)
        forces[system.unknowns[c][i]] += result.forces[unknowns.outer[i]];
      for (unsigned int i = 0; i < unknowns.inner.size(); ++i)
        forces[system.layout.n_local() + c * unknowns.inner.size() + i] =
          result.forces[unknowns.inner[i]];
      residual.moduli[c] = result.summary.modulus;
      residual.step_strain += result.summary.step_square;
      if (result.summary.least_volume_ratio < residual.least_volume_ratio)
        {
          residual.least_volume_ratio = result.summary.least_volume_ratio;
          residual.place              = result.summary.place;
        }
    };
    comm.all_or_none(
      [&]() { map_in_order<CellResult>(laws.size(), integrate, add); });
    system.layout.add_to_owners(forces.data());
    forces.erase(forces.begin() + system.layout.n_owned(),
                 forces.begin() + system.layout.n_local());

    residual.step_strain = std::sqrt(comm.sum(residual.step_strain) / volume);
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
    for (unsigned int c = 0; c < laws.size(); ++c)
      {
        const Cell  &cell  = system.cells[c];
        const double mu    = residual.moduli[c],
                     size  = cell.modulus / cell.pressure_unit,
                     scale = cell.scale * mu / cell.modulus;
        const unsigned int n_nodal =
          problem.element->n_nodes * unknowns.dimension;
        double length = is_finite_strain ? size : 0;
        for (unsigned int j = 0; j < unknowns.outer.size(); ++j)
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
    add_moments(x, unbalanced);
    freedoms.reduce(x, unbalanced);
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
  Equations::add_moments(const Iterate &x, std::vector<double> &forces) const
  {
    for (const MovingPlate &plate : x.plates)
      if (const auto &moment =
            problem.model.boundaries.conditions[plate.condition()].total_moment;
          moment && is_finite_strain)
        plate.add_couple(*moment, forces.data());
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
