#include <lamella/patches/cell_shapes.h>
#include <lamella/solver/accuracy.h>

namespace Lamella::internal
{
  namespace
  {
    // The relative error that each estimate may have, in units of the
    // tolerance. The sum of all unbalanced forces bounds that of any reaction,
    // and is usually far above it.
    constexpr double flow_allowance = 30, balance_allowance = 100,
                     reaction_allowance = 1000, displacement_allowance = 100,
                     pressure_allowance = 300;

    /** If the cells' stiffnesses differ by less, the residual tells the errors
     * of the fields well enough to spare a step of the preconditioner. */
    constexpr double mild_contrast = 10;

    /** Nor does it in a thin body or in flat cells, where bending and some
     * pressures do almost no work. These are the limits of the cells'
     * distortion, and of the power of the diameter over the volume. */
    constexpr double mild_distortion = 8.2, mild_thinness = 50;

    /** Resultants that cancel need to be right only beside this part of the
     * nodal forces, or the second if they cannot be told from zero. */
    constexpr double least_resultant = 1e-4, zero_resultant = 0.1;

    /** The sum of some nodal forces, and that of their components' sizes. */
    struct Resultant
    {
      Point  net;
      double gross = 0;

      /** Likewise, on the rows of the pressures. */
      double sources = 0;
    };


    Resultant
    resultant(const Problem &problem, const double *forces)
    {
      const CellSystem &system = problem.system;
      Resultant         total;
      for (unsigned int i = 0; i < system.layout.n_owned();)
        if (system.multiplicity[i] > 0)
          {
            total.net += problem.vector_at(i, forces);
            for (unsigned int k = 0; k < system.dimension; ++k)
              total.gross += std::abs(forces[i++]);
          }
        else
          total.sources += std::abs(forces[i++]);
      std::vector<double> sums = {
        total.net[0], total.net[1], total.net[2], total.gross, total.sources};
      system.communicator().sum(sums);
      return {{sums[0], sums[1], sums[2]}, sums[3], sums[4]};
    }

    /** About the largest reaction that is reported: each node counts for one
     * group, or alone if it is in none. */
    double
    largest_reaction(const Problem             &problem,
                     const std::vector<double> &reactions)
    {
      const CellSystem   &system = problem.system;
      const Model        &model  = problem.model;
      std::vector<double> groups(system.layout.n_local(), -1);
      problem.for_sites([&](const unsigned int c, const Site &site) {
        if ((model.boundaries.at(site).constrains() ||
             model.boundaries.at(site).resists) &&
            !site.groups.empty())
          for (const unsigned int i : model.fe.nodes_on(site.part))
            groups[system.node(c, i)] =
              std::max<double>(groups[system.node(c, i)], site.groups[0]);
      });
      system.layout.combine(groups.data(), Layout::Combine::max);

      double              largest = 0;
      std::vector<double> sums(3 * model.geometry.mesh.groups.size());
      for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
        if (system.multiplicity[i] > 0)
          {
            const Point force = problem.vector_at(i, reactions.data());
            if (groups[i] < 0)
              largest = std::max(largest, norm(force));
            else
              for (unsigned int k = 0; k < 3; ++k)
                sums[3 * static_cast<std::size_t>(groups[i]) + k] += force[k];
          }
      problem.communicator().sum(sums);
      for (std::size_t i = 0; i < sums.size(); i += 3)
        largest = std::max(largest, norm({sums[i], sums[i + 1], sums[i + 2]}));
      return problem.communicator().max(largest);
    }

    /** The largest displacement and the largest pressure of a vector. */
    std::pair<double, double>
    largest_fields(const CellSystem &system, const double *x)
    {
      double displacement = 0, pressure = 0;
      for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
        for (unsigned int k = 0;
             k < system.dimension && system.multiplicity[i] > 0;
             ++k)
          displacement = std::max(displacement, std::abs(x[i + k]));
      system.for_owned_pressures([&](const unsigned int i, const double unit) {
        pressure = std::max(pressure, std::abs(x[i]) * unit);
      });
      return {system.communicator().max(displacement),
              system.communicator().max(pressure)};
    }


    /** Collective. */
    bool
    is_thin(const Problem &problem)
    {
      const CellSystem        &system     = problem.system;
      const std::vector<float> distortion = distortions(system);
      double                   volume = 0, greatest = 0;
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        {
          const Cell &cell = system.cells[c];
          volume +=
            std::pow(cell.modulus / cell.pressure_unit, system.dimension);
          greatest = std::max<double>(greatest, distortion[c]);
        }
      return problem.communicator().max(greatest) > mild_distortion ||
             std::pow(problem.diameter, system.dimension) >
               mild_thinness * problem.communicator().sum(volume);
    }

    /** Collective. The part of the displacements' forces that is left as
     * stress. Without a pressure unknown, lambda times a Free strain is a load,
     * and nearly cancels them. */
    double
    stressing_part(const Problem &problem)
    {
      if (problem.formulation != Formulation::positive_definite ||
          !problem.model.materials.has_free_strain())
        return 1;
      double ratio = 1;
      for (const Material &material : problem.materials)
        ratio = std::max(ratio, material.carried_ratio());
      return 1 / problem.communicator().max(ratio);
    }


    /** The estimates, each with its cheap part first. */
    class Inspection
    {
    public:
      Inspection(const ScaledSystem  &scaled,
                 const LinearProblem &linear,
                 const Vector        &r,
                 const double         tolerance)
        : scaled(scaled)
        , system(scaled.system)
        , linear(linear)
        , problem(linear.freedoms.problem)
        , x(linear.x)
        , r(r)
        , tolerance(tolerance)
      {}

      /** The residual beside the forces that the displacements alone bear. */
      void
      check_flow()
      {
        Vector u = scaled.zero_vector(), forces = scaled.zero_vector();
        std::copy(x.high.begin(), x.high.end(), u.begin());
        std::fill(u.begin() + problem.unknowns.n_nodal, u.end(), 0.);
        scaled.K.apply(forces.begin(), u.begin());
        std::fill(forces.begin() + problem.unknowns.n_nodal, forces.end(), 0.);
        scaled.scale(forces);
        const double error = r.l2_norm(), inside = forces.l2_norm();
        const double part = stressing_part(problem);
        if (error <= flow_allowance * tolerance * part * inside)
          return;

        const std::vector<double> zero(x.high.size());
        Imbalance                 at_supports(problem,
                              zero,
                              {false, {u.begin(), u.end()}, {}},
                              Imbalance::Rows::fixed);
        for (std::size_t i = 0; i < zero.size(); ++i)
          at_supports.forces[i] *= system.fixed[i];
        require("the displacements",
                error,
                part * std::hypot(inside,
                                  scaled.scaled(at_supports.forces).l2_norm()),
                flow_allowance);
      }

      void
      check_forces()
      {
        Vector unbalanced(r);
        scaled.unscale(unbalanced);
        const Resultant error = resultant(problem, unbalanced.begin());
        const double    bound = error.gross + error.sources;

        std::vector<double> reactions = linear.reactions();
        problem.springs.add_forces(problem, x.high, reactions);
        const Resultant held = resultant(problem, reactions.data()),
                        load =
                          resultant(problem, linear.balanced_load().data());
        // A ring bears radial forces by itself.
        const Point  net = held.net + load.net;
        const double imbalance =
          problem.model.fe.axisymmetric ? std::abs(net[1]) : norm(net);
        gross_force = held.gross + load.gross + load.sources;

        double largest = norm(load.net);
        if (bound > reaction_allowance * tolerance * largest ||
            imbalance > balance_allowance * tolerance * largest)
          largest = std::max(largest, largest_reaction(problem, reactions));
        largest =
          largest > bound ?
            std::max(largest, least_resultant * (held.gross + load.gross)) :
            zero_resultant * gross_force;
        require("the reactions", bound, largest, reaction_allowance);
        require("the balance of forces", imbalance, largest, balance_allowance);
      }

      /** The preconditioner turns the residual into about the error. */
      void
      check_fields(const Operator &M)
      {
        Vector error = scaled.zero_vector();
        M.vmult(error, r);
        scaled.scale(error);
        linear.freedoms.cavities.normalize(error.begin());
        const auto [u_error, p_error] = largest_fields(system, error.begin());
        const auto [u, p]             = largest_fields(system, x.high.data());

        const double area = std::pow(problem.volume, 1 - 1. / system.dimension);
        require("the displacements", u_error, u, displacement_allowance);
        require("the pressure",
                p_error,
                std::max(p, zero_resultant * gross_force / area),
                pressure_allowance);
      }

      /** The worst so far. */
      std::optional<Doubt> doubt;

    private:
      void
      require(const char  *answer,
              const double error,
              const double size,
              const double allowance)
      {
        if (error > (doubt ? doubt->tolerance : tolerance) * allowance * size)
          doubt = {answer, error / size, error / size / allowance};
      }

      const ScaledSystem  &scaled;
      const CellSystem    &system;
      const LinearProblem &linear;
      const Problem       &problem;
      const SplitVector   &x;
      const Vector        &r;
      const double         tolerance;
      double               gross_force = 0;
    };
  } // namespace


  std::optional<Doubt>
  find_doubt(const LinearProblem   &linear,
             const KrylovOperators &operators,
             const Vector          &r,
             const double           tolerance)
  {
    const ScaledSystem &scaled = operators.scaled;
    Inspection          inspection(scaled, linear, r, tolerance);
    inspection.check_flow();
    inspection.check_forces();
    if (!inspection.doubt &&
        (scaled.contrast > mild_contrast || linear.x.is_extended ||
         is_thin(linear.freedoms.problem)))
      inspection.check_fields(operators.M);
    return inspection.doubt;
  }
} // namespace Lamella::internal
