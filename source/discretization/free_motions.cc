#include <lamella/base/exceptions.h>
#include <lamella/base/parallel.h>
#include <lamella/discretization/cell_constraints.h>
#include <lamella/discretization/free_motions.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    /** Loads that balance in the user's formulas leave this much of their work
     * on the mesh, from quadrature and from facets. */
    constexpr double largest_net_work = 1e-3;

    /** Forces across a motion do work on it by this part of its leak, and by
     * rounding. */
    constexpr double work_of_leak = 0.3, work_of_rounding = 1e-9;

    constexpr const char *advice =
      ". Hold it with a Displacement or Slip in a section \"Boundary\", or "
      "with a section \"Point\".";

    /** Such as "The body is free to move rigidly: it can rotate". */
    std::string
    describe(const Bodies      &bodies,
             const unsigned int body,
             const unsigned int dimension,
             const std::string &motions)
    {
      const unsigned int n = bodies.size();
      return concat(n == 1 ?
                      "The body" :
                      concat("The mesh has ",
                             n,
                             " parts that share no face, and the one at ",
                             to_text(bodies.places[body], dimension)),
                    " is free to move rigidly: it can ",
                    motions);
    }

    /** The forces that accelerate a cell by each of some fields. */
    std::vector<std::vector<Point>>
    cell_momenta(const Problem                          &problem,
                 const unsigned int                      cell,
                 const std::vector<std::vector<double>> &fields)
    {
      const FiniteElement &fe = problem.model.fe;
      const CellValues values(problem.model.cell_table, problem.nodes_of(cell));
      std::vector<std::vector<Point>> momenta;
      for (const std::vector<double> &field : fields)
        {
          const std::vector<Point> u = values.interpolate(
            CellConstraints(problem, cell).displacements(field.data()));
          std::vector<Point> &forces = momenta.emplace_back(values.integrate(
            [&](const unsigned int q) { return u[q] * values.measure(q); }));

          // The centre passes its share on as it follows the other nodes.
          for (unsigned int i = 0; i < fe.n_nodes() && fe.has_center(); ++i)
            {
              std::vector<Point> unit(fe.n_nodes());
              unit[i][0] = 1;
              forces[i] += forces.back() * fe.center_value(unit)[0];
            }
          forces.resize(fe.n_nodes());
        }
      return momenta;
    }
  } // namespace


  FreeMotions::FreeMotions(Problem                             &problem,
                           const std::function<void(double *)> &project)
    : problem(problem)
    , comm(problem.communicator())
    , bodies(problem, false)
    , motions(unsupported_motions(problem, bodies))
  {
    for (const std::vector<UnsupportedMotion> &list : motions)
      modes.resize(std::max(modes.size(), list.size()));
    if (empty())
      return;

    sample(project);
    orthonormalize();
    pin(problem.system);
    problem.close();
  }


  void
  FreeMotions::sample(const std::function<void(double *)> &project)
  {
    const CellSystem   &system = problem.system;
    const unsigned int  n = system.layout.n_local(), d = system.dimension;
    std::vector<Values> shapes(modes.size(), Values(n));
    body_of_unknown.resize(n);
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      {
        const unsigned int body = bodies.of(c);
        for (const unsigned int i : system.unknowns[c])
          body_of_unknown[i] = body;
        for (unsigned int m = 0; m < motions[body].size(); ++m)
          for (unsigned int i = 0; i < problem.model.fe.n_nodes(); ++i)
            {
              const unsigned int node = system.node(c, i);
              Point u = motions[body][m].field(problem.position(node));
              system.rotate(node, u.data(), false);
              std::copy_n(u.begin(), d, &shapes[m][node]);
            }
      }

    for (Values &shape : shapes)
      {
        project(shape.data());
        system.layout.update_ghosts(shape.data());
      }

    for (Mode &mode : modes)
      mode.momentum.resize(n);
    map_in_order<std::vector<std::vector<Point>>>(
      system.n_owned_cells,
      [&](const std::size_t c, std::vector<std::vector<Point>> &momenta) {
        momenta = cell_momenta(problem, c, shapes);
      },
      [&](const std::size_t c, std::vector<std::vector<Point>> &momenta) {
        for (std::size_t m = 0; m < modes.size(); ++m)
          CellConstraints(problem, c)
            .add_forces(momenta[m], modes[m].momentum.data());
      });

    body_of_unknown.resize(system.layout.n_owned());
    for (std::size_t m = 0; m < modes.size(); ++m)
      {
        system.layout.add_to_owners(modes[m].momentum.data());
        modes[m].momentum.resize(system.layout.n_owned());
        modes[m].shape = std::move(shapes[m]);
        modes[m].shape.resize(system.layout.n_owned());
      }
  }


  void
  FreeMotions::orthonormalize()
  {
    for (auto mode = modes.begin(); mode != modes.end(); ++mode)
      {
        for (auto earlier = modes.begin(); earlier != mode; ++earlier)
          {
            const Values overlaps = dot(earlier->momentum, mode->shape.data());
            add(mode->shape.data(), -1, overlaps, earlier->shape);
            add(mode->momentum.data(), -1, overlaps, earlier->momentum);
          }
        const Values squares = dot(mode->momentum, mode->shape.data());
        for (std::size_t i = 0; i < body_of_unknown.size(); ++i)
          if (const double square = squares[body_of_unknown[i]]; square > 0)
            {
              mode->shape[i] /= std::sqrt(square);
              mode->momentum[i] /= std::sqrt(square);
            }
      }
  }


  void
  FreeMotions::check_balance(const Values &load) const
  {
    // For each mode and body: the work, that of each node without its sign, and
    // that of forces as large along the motion.
    const CellSystem   &system = problem.system;
    std::vector<Values> net, gross, aligned;
    for (const Mode &mode : modes)
      {
        net.push_back(dot(mode.shape, load.data()));
        gross.emplace_back(motions.size());
        aligned.emplace_back(motions.size());
        for (unsigned int node = 0; node < body_of_unknown.size(); ++node)
          if (system.multiplicity[node] > 0)
            {
              Point u, f;
              std::copy_n(&mode.shape[node], system.dimension, u.begin());
              std::copy_n(&load[node], system.dimension, f.begin());
              gross.back()[body_of_unknown[node]] +=
                std::abs(internal::dot(u, f));
              aligned.back()[body_of_unknown[node]] += norm(u) * norm(f);
            }
        comm.sum(gross.back());
        comm.sum(aligned.back());
      }
    for (unsigned int b = 0; b < motions.size(); ++b)
      for (unsigned int m = 0; m < motions[b].size(); ++m)
        if (std::abs(net[m][b]) >
            largest_net_work * gross[m][b] +
              (work_of_leak * motions[b][m].leak + work_of_rounding) *
                aligned[m][b])
          throw InputError(
            describe(bodies, b, system.dimension, motions[b][m].name) +
            ", and the load drives that motion" + advice);
  }


  std::vector<std::string>
  FreeMotions::notes(const Values &load, const bool may_come) const
  {
    if (empty())
      return {};
    const CellSystem &system = problem.system;
    Values            data(motions.size());
    for (std::size_t i = 0; i < body_of_unknown.size(); ++i)
      data[body_of_unknown[i]] +=
        std::abs(load[i]) + std::abs(problem.given[i]);
    comm.sum(data);

    // The motions of a hinged body are not free, but neither are they held.
    std::vector<std::string> result;
    const std::vector<bool>  hinged = bodies.hinged();
    for (unsigned int b = 0; b < motions.size(); ++b)
      {
        std::vector<std::string> names;
        for (const UnsupportedMotion &motion : motions[b])
          names.push_back(motion.name);
        if (!names.empty() && (hinged[b] || (data[b] == 0 && !may_come)))
          throw InputError(describe(bodies, b, system.dimension, names[0]) +
                           advice);
        if (names.size() > 2)
          names = {concat(
            "move in ", names.size(), " ways, such as to ", names.back())};
        if (!names.empty())
          result.push_back(
            describe(bodies, b, system.dimension, join(names, ", and ")) +
            ". The load is balanced, so these rigid motions were removed: the "
            "solution has no net translation or rotation of this kind.");
      }
    return result;
  }


  // Gaussian elimination on the modes, with the largest entries as pivots.
  void
  FreeMotions::pin(CellSystem &system) const
  {
    // A stiff part that hung on a pin in a soft one would be nearly free.
    Values merits(system.layout.n_local());
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      for (const unsigned int v : problem.model.fe.element->vertices)
        for (unsigned int k = 0; k < system.dimension; ++k)
          {
            double &merit = merits[system.node(c, v) + k];
            merit = std::max(merit, std::pow(system.cells[c].modulus, 0.25));
          }
    system.layout.combine(merits.data(), Layout::Combine::max);

    std::vector<Values> rest;
    for (const Mode &mode : modes)
      rest.push_back(mode.shape);
    const std::size_t n = body_of_unknown.size();
    for (auto mode = rest.begin(); mode != rest.end(); ++mode)
      {
        const auto cost = [&](const std::size_t i) {
          return system.fixed[i] != 0 ? 0 : -merits[i] * std::abs((*mode)[i]);
        };
        Values least(motions.size()), pins(motions.size(), HUGE_VAL);
        for (std::size_t i = 0; i < n; ++i)
          least[body_of_unknown[i]] =
            std::min(least[body_of_unknown[i]], cost(i));
        comm.min(least);
        for (std::size_t i = n; i-- > 0;)
          if (cost(i) < 0 && cost(i) == least[body_of_unknown[i]])
            pins[body_of_unknown[i]] =
              static_cast<double>(system.layout.global_index(i));
        comm.min(pins);

        Values pivots(n);
        for (std::size_t i = 0; i < n; ++i)
          if (pins[body_of_unknown[i]] ==
              static_cast<double>(system.layout.global_index(i)))
            {
              system.fixed[i] = 1;
              pivots[i]       = 1 / (*mode)[i];
            }
        for (auto later = mode + 1; later != rest.end(); ++later)
          add(later->data(), -1, dot(pivots, later->data()), *mode);
      }
  }


  FreeMotions::Values
  FreeMotions::dot(const Values &a, const double *b) const
  {
    Values sums(motions.size());
    for (std::size_t i = 0; i < a.size();)
      {
        const unsigned int body = body_of_unknown[i];
        double             sum  = 0;
        for (; i < a.size() && body_of_unknown[i] == body; ++i)
          sum += a[i] * b[i];
        sums[body] += sum;
      }
    comm.sum(sums);
    return sums;
  }


  void
  FreeMotions::add(double       *y,
                   const double  factor,
                   const Values &factors,
                   const Values &x) const
  {
    for_entries(x.size(), [&](const std::size_t i) {
      y[i] += factor * factors[body_of_unknown[i]] * x[i];
    });
  }


  std::vector<double>
  FreeMotions::motion_of(const double *v) const
  {
    Values motion(body_of_unknown.size());
    for (const Mode &mode : modes)
      add(motion.data(), 1, dot(mode.momentum, v), mode.shape);
    return motion;
  }


  std::vector<double>
  FreeMotions::inertia_of(const double *r) const
  {
    Values inertia(body_of_unknown.size());
    for (const Mode &mode : modes)
      add(inertia.data(), 1, dot(mode.shape, r), mode.momentum);
    return inertia;
  }
} // namespace Lamella::internal
