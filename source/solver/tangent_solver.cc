#include <lamella/base/machine.h>
#include <lamella/base/memory_error.h>
#include <lamella/solver/krylov.h>
#include <lamella/solver/plate_correction.h>
#include <lamella/solver/tangent_solver.h>

namespace Lamella::internal
{
  namespace
  {
    /** A set-up takes about as long as this many steps. */
    constexpr double set_up_cost = 25;

    /** A solve with an old method may take these, or so many times those of a
     * new one. */
    constexpr double usual_steps = 22, greatest_slowdown = 1.5;

    /** One that turns out to take so many more is still not worth breaking off.
     */
    constexpr double spare_steps = 3;

    /** With a viscosity that is off by more, the norm of the residual misleads.
     */
    constexpr double greatest_drift = 4;

    /** The patience where no other method follows, and the iterate may be bad.
     */
    constexpr double last_patience = 200;

    constexpr unsigned int restart = 200;

    /** GMRES starts slowly, so its pace is judged after this part of the
     * patience. */
    constexpr double trial_share = 0.3;
  } // namespace


  /** A preconditioner, and the operators of GMRES in its scaling. */
  struct TangentSolver::Method
  {
    Method(Linearization             &tangent,
           const SolverParameters    &parameters,
           const Preconditioner::Kind kind)
      : schwarz(tangent.equations.problem, parameters, kind)
      , scaled(tangent.equations.problem.system, schwarz.matrix())
    {
      tangent.index_cells();
      A = scaled.matrix([this, &tangent](double *y, double *v) {
        apply_pressure_units(scaled.system, v);
        const std::vector<double> product =
          tangent.apply({v, v + scaled.system.layout.n_owned()});
        apply_pressure_units(scaled.system, v, -1);
        std::copy(product.begin(), product.end(), y);
        apply_pressure_units(scaled.system, y);
      });

      const ClosedCavities &cavities = tangent.equations.freedoms.cavities;
      M                              = with_plates(scaled,
                      scaled.preconditioner(
                        [this](double *y, double *r) { schwarz.apply(y, r); }),
                      A,
                      tangent.equations.problem,
                      plate_modes(*tangent.iterate),
                      cavities);

      // The constant pressure of a closed cavity follows from its volume.
      M.vmult = [this,
                 &cavities,
                 &level = tangent.equations.freedoms.level,
                 inner  = M.vmult](Vector &y, const Vector &r) {
        Vector forces(r);
        scaled.unscale(forces);
        Vector balanced(forces);
        cavities.balance(balanced.begin());
        scaled.scale(balanced);
        inner(y, balanced);
        scaled.scale(y);
        cavities.normalize(y.begin());
        level.normalize(y.begin());
        cavities.add_pressure(forces.begin(), y.begin());
        scaled.unscale(y);
      };
    }

    std::vector<PlateMotions::Mode>
    plate_modes(const Iterate &x) const
    {
      const Layout                   &layout = scaled.system.layout;
      std::vector<PlateMotions::Mode> modes;
      for (const MovingPlate &plate : x.plates)
        for (const RigidMotion &motion : plate.modes)
          {
            std::vector<double> shape(layout.n_local()), forces(shape);
            plate.write(motion, shape.data());
            scaled.K.apply(forces.data(), shape.data());
            shape.resize(layout.n_owned());
            forces.resize(layout.n_owned());
            modes.push_back({shape, forces});
          }
      return modes;
    }

    Vector
    as_residual(std::vector<double> forces) const
    {
      apply_pressure_units(scaled.system, forces.data());
      return scaled.scaled(forces);
    }

    const Preconditioner schwarz;
    const ScaledSystem   scaled;
    Operator             A, M;
  };


  TangentSolver::TangentSolver(Linearization          &tangent,
                               const SolverParameters &parameters,
                               SolveReport            &report)
    : tangent(tangent)
    , problem(tangent.equations.problem)
    , parameters(parameters)
    , report(report)
    , attempts(attempts_for(problem, parameters))
  {
    report.levels = {{problem.system.layout.n_global(), 1, 1, 1}};
  }


  TangentSolver::~TangentSolver() = default;


  bool
  TangentSolver::try_to_set_up()
  {
    Stopwatch watch;
    try
      {
        method =
          std::make_unique<Method>(tangent, parameters, attempts[attempt].kind);
        has_been_set_up = true;
        report.levels   = method->schwarz.levels;
        report.method   = method->schwarz.method;
        report.choices  = method->schwarz.choices;
        subdomains      = method->schwarz.subdomains;
      }
    catch (const InputError &error)
      {
        if (!has_been_set_up)
          throw;
        lack_of_memory = error.what();
      }
    catch (const MemoryError &error)
      {
        // A smaller load step may do without a stronger method, but not without
        // the usual one.
        if (attempt == accepted_attempt)
          throw;
        lack_of_memory = error.what();
      }
    catch (const RunError &)
      {
        if (!has_been_set_up && attempt + 1 == attempts.size())
          throw;
      }
    report.setup_seconds += watch.lap();
    return method != nullptr;
  }


  bool
  TangentSolver::renew()
  {
    method.reset();
    is_accepted = tangent.iterate->step.empty();
    lost_steps  = 0;

    // At rest the linear matrices are the tangent, and equal cells share them.
    if (tangent.has_linear_system && tangent.residual.displacement == 0 &&
        !has_drifted() && try_to_set_up())
      return true;

    // The dense local solvers bear a negative pivot, but a sparse Cholesky
    // factorization does not.
    for (; attempt < attempts.size(); ++attempt)
      for (const Tangent kind : {Tangent::symmetric, Tangent::definite})
        {
          tangent.copy_to_system(kind);
          if (try_to_set_up())
            return true;
        }
    attempt = accepted_attempt;
    return false;
  }


  bool
  TangentSolver::has_drifted() const
  {
    double drift = 1;
    for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
      {
        const double ratio =
          tangent.residual.moduli[c] / problem.system.cells[c].modulus;
        drift = std::max({drift, ratio, 1 / ratio});
      }
    return problem.communicator().max(drift) > greatest_drift;
  }


  bool
  TangentSolver::is_worn(const Request &request) const
  {
    if (!method || has_drifted())
      return true;
    const double decades = -std::log10(request.reduction);
    const double gain    = (last_pace - first_pace) * request.digits_left +
                        (request.is_last_step ? 0 : lost_steps);
    return gain > set_up_cost ||
           last_pace * decades >
             std::max(usual_steps, greatest_slowdown * first_pace * decades);
  }


  void
  TangentSolver::iterate(const std::vector<double> &b,
                         const double               reduction,
                         const double               patience,
                         Outcome                   &outcome) const
  {
    Stopwatch    watch;
    Vector       r    = method->as_residual(b);
    const double size = r.l2_norm();
    if (!outcome.residuals.empty())
      r -= method->as_residual(tangent.apply(outcome.solution));
    const double start = r.l2_norm(), target = reduction * size;

    Vector     y     = method->scaled.zero_vector();
    const auto go_on = [&](const std::vector<double> &residuals) {
      const auto n = static_cast<double>(residuals.size());
      outcome.residuals.push_back(residuals.back() / size);
      return outcome.residuals.size() < parameters.maximum_iterations &&
             (n < trial_share * patience ||
              n * std::log(start / target) <=
                patience * std::log(start / residuals.back()));
    };
    const KrylovRun run =
      run_gmres(method->A, method->M, y, r, target, go_on, restart);
    const double end  = run.residuals.empty() ? start : run.residuals.back();
    outcome.is_solved = end <= target;

    method->scaled.scale(y);
    apply_pressure_units(problem.system, y.begin());
    if (end <= start)
      std::transform(y.begin(),
                     y.end(),
                     outcome.solution.begin(),
                     outcome.solution.begin(),
                     std::plus<>());
    report.solve_seconds += watch.lap();
  }


  TangentSolver::Outcome
  TangentSolver::solve(const std::vector<double> &b, const Request &request)
  {
    const double reduction = request.reduction,
                 decades   = -std::log10(reduction);
    Outcome outcome;
    outcome.solution.resize(b.size());
    if (!is_worn(request))
      {
        iterate(
          b,
          reduction,
          std::max(usual_steps, greatest_slowdown * first_pace * decades) +
            spare_steps,
          outcome);
        const auto n = static_cast<double>(outcome.residuals.size());
        last_pace    = n / decades;
        lost_steps += std::max(0., n - first_pace * decades);
      }

    while (!outcome.is_solved &&
           outcome.residuals.size() < parameters.maximum_iterations && renew())
      {
        outcome.has_set_up       = true;
        const std::size_t before = outcome.residuals.size();
        const double      left =
          decades + (before > 0 ? std::log10(outcome.residuals.back()) : 0);
        iterate(
          b,
          reduction,
          attempts[attempt].patience.value_or(
            request.insists ? parameters.maximum_iterations : last_patience),
          outcome);
        last_pace = first_pace =
          static_cast<double>(outcome.residuals.size() - before) /
          std::max(left, 1.);
        if (outcome.is_solved || !request.insists ||
            attempt + 1 == attempts.size())
          break;
        ++attempt;
      }
    if (!outcome.is_solved)
      method.reset();
    return outcome;
  }


  void
  TangentSolver::accept()
  {
    accepted_attempt = attempt;
    is_accepted      = true;
    lack_of_memory.clear();
  }


  void
  TangentSolver::reject()
  {
    if (is_accepted)
      {
        lost_steps = 0;
        last_pace  = first_pace;
        return;
      }
    attempt = accepted_attempt;
    method.reset();
  }
} // namespace Lamella::internal
