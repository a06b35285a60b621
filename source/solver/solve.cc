#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/patches/cell_shapes.h>
#include <lamella/solver/failure.h>
#include <lamella/solver/iteration.h>
#include <lamella/solver/methods.h>
#include <lamella/solver/plate_correction.h>

namespace Lamella::internal
{
  namespace
  {
    using Method = SolverParameters::Method;

    using Kind = Preconditioner::Kind;

    bool
    can_improve(const Convergence &convergence)
    {
      return convergence.ending == Ending::too_slow ||
             (convergence.ending == Ending::rounding &&
              !is_too_demanding(convergence));
    }

    /** All that this rank's share of the matrix depends on. */
    Fingerprint
    fingerprint_of(const CellSystem &system)
    {
      Fingerprint result;
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        {
          result.add(system.outline_of(c).fingerprint);
          result.add_ratio(system.cells[c].scale);
          result.add_ratio(system.cells[c].pressure_unit);
          for (const unsigned int i : system.unknowns[c])
            result.add(2 * system.layout.global_index(i) + system.fixed[i]);
        }
      return result;
    }

    /** M on the vectors of an equal problem, which may have other ghosts. */
    std::function<void(double *, double *)>
    on_own_vectors(const Preconditioner &M, const Layout &layout)
    {
      return [&M,
              n = layout.n_owned(),
              y = std::vector<double>(layout.n_local()),
              b = std::vector<double>(layout.n_local())](double *x,
                                                         double *r) mutable {
        std::copy_n(r, n, b.begin());
        M.apply(y.data(), b.data());
        std::copy_n(y.begin(), n, x);
      };
    }

    /** One solve, by as many methods as it takes. */
    class Solver
    {
    public:
      Solver(Problem                &problem,
             const RightHandSide    &rhs,
             const SolverParameters &parameters,
             const Progress         &progress,
             SolveReport            &report)
        : problem(problem)
        , rhs(rhs)
        , parameters(parameters)
        , report(report)
        , control{parameters.method == Method::cg,
                  parameters.tolerance,
                  parameters.maximum_iterations,
                  rhs.is_physical,
                  std::nullopt,
                  progress}
      {}

      /** Start with a preconditioner that is set up, if it is for this matrix.
       */
      void
      take(KeptSetUp &kept)
      {
        const Fingerprint matrix = fingerprint_of(problem.system);
        if (kept.preconditioner &&
            !problem.communicator().any(!(kept.matrix == matrix)))
          {
            M       = std::move(kept.preconditioner);
            lender  = kept.problem;
            attempt = kept.attempt;
          }
        n_loads = kept.n_loads;
        kept    = {nullptr, matrix, nullptr, 0};
      }

      /** Afterwards, hand over the one that has served. */
      void
      give(KeptSetUp &kept) const
      {
        if (report.convergence.converged)
          kept = {lender, kept.matrix, M, attempt};
      }

      SplitVector
      run()
      {
        const std::vector<Attempt> attempts = attempts_for(problem, parameters);
        SplitVector                x        = rhs.start();
        std::optional<std::size_t> last;
        for (; attempt < attempts.size(); ++attempt)
          {
            const bool is_ready = M && !last;
            if (!is_ready && !set_up(attempts[attempt].kind,
                                     !last && attempt + 1 == attempts.size()))
              continue;
            if (last)
              note_change();
            last = attempt;
            improve(x, attempts[attempt].patience);
            if (!can_improve(report.convergence))
              return x;
          }
        attempt = *last;

        // Nothing stronger could be set up, so the slow method must do.
        if (report.convergence.ending == Ending::too_slow &&
            set_up(attempts[attempt].kind, true))
          improve(x, std::nullopt);
        return x;
      }

      /** Those of the method that was used last. */
      std::vector<std::uint64_t> subdomains;

    private:
      /** Returns false if that has failed, and another method may do. */
      bool
      set_up(const Kind kind, const bool is_needed)
      {
        Stopwatch watch;
        M.reset();
        lender.reset();
        try
          {
            M = std::make_shared<Preconditioner>(
              problem, parameters, kind, n_loads);
          }
        catch (const InputError &)
          {
            if (report.levels.empty())
              throw;
          }
        catch (const RunError &)
          {
            if (is_needed ||
                (kind == Kind::requested && !parameters.is_automatic()))
              throw;
          }
        report.setup_seconds += watch.lap();
        return M != nullptr;
      }

      void
      note_change()
      {
        report.notes.push_back(concat(
          "The solver changed its method after ",
          report.convergence.iterations,
          " iterations, since the residual ",
          report.convergence.ending == Ending::too_slow ? "fell too slowly" :
                                                          "had stopped falling",
          ". It began with ",
          report.method,
          ", and went on from there with ",
          M->method,
          "."));
      }

      void
      improve(SplitVector &x, const std::optional<unsigned int> patience)
      {
        report.levels  = M->levels;
        report.method  = M->method;
        report.choices = M->choices;
        subdomains     = M->subdomains;

        Stopwatch          watch;
        const Traffic      before       = Traffic::so_far();
        const unsigned int steps_before = report.convergence.iterations;
        std::optional<SystemOperator> own_matrix;
        const ScaledSystem            scaled(problem.system,
                                  lender ? own_matrix.emplace(problem.system) :
                                                      M->matrix());
        const Operator                preconditioner = with_plates(
          scaled,
          lender ?
                           scaled.preconditioner(on_own_vectors(*M, lender->system.layout)) :
                           scaled.preconditioner(
              [&](double *y, double *r) { M->apply(y, r); }),
          rhs);
        report.setup_seconds += watch.lap();
        control.patience = patience;
        iterate(scaled, preconditioner, rhs, control, x, report.convergence);
        report.solve_seconds += watch.lap();

        const Traffic after = Traffic::so_far();
        const double  steps =
          std::max(report.convergence.iterations - steps_before, 1U);
        report.messages_per_iteration =
          problem.communicator().max(after.messages - before.messages) / steps;
        report.bytes_per_iteration =
          problem.communicator().max(after.bytes - before.bytes) / steps;
      }

      Problem                &problem;
      const RightHandSide    &rhs;
      const SolverParameters &parameters;
      SolveReport            &report;
      IterationControl        control;
      std::size_t             attempt = 0;
      unsigned int            n_loads = 1;

      /** The problem that M was set up for, if that is an earlier one. */
      std::shared_ptr<const Problem>        lender;
      std::shared_ptr<const Preconditioner> M;
    };

    std::vector<double>
    direct_reference(Problem             &problem,
                     const RightHandSide &rhs,
                     SolverParameters     parameters)
    {
      const double tolerance        = parameters.tolerance;
      parameters.method             = Method::direct;
      parameters.tolerance          = std::min(tolerance, 1e-11);
      parameters.maximum_iterations = 30;
      SolveReport report;
      SplitVector x = Solver(problem, rhs, parameters, nullptr, report).run();
      if (!(report.convergence.residual <= tolerance))
        throw RunError(concat("The direct solver for the comparison stopped "
                              "at a relative residual of ",
                              report.convergence.residual,
                              "."));
      rhs.set_pressure_level(x);
      return rhs.solution(std::move(x));
    }

    double
    relative_difference(const Communicator        &comm,
                        const std::vector<double> &x,
                        const std::vector<double> &reference)
    {
      std::vector<double> squares(2);
      for (std::size_t i = 0; i < x.size(); ++i)
        {
          squares[0] += (x[i] - reference[i]) * (x[i] - reference[i]);
          squares[1] += reference[i] * reference[i];
        }
      comm.sum(squares);
      return squares[0] == 0 ? 0 : std::sqrt(squares[0] / squares[1]);
    }
  } // namespace


  ProblemTraits
  traits_of(const Problem &problem)
  {
    ProblemTraits traits;
    traits.has_pressure = problem.formulation == Formulation::saddle_point;
    traits.spectral     = problem.model.fe.spectral;
    traits.cell_extent  = aligned_extent(problem.system);
    return traits;
  }


  Solved
  solve(Problem                &problem,
        const RightHandSide    &rhs,
        const SolverParameters &parameters,
        SolveReport            &report,
        const Progress         &progress,
        KeptSetUp              *kept)
  {
    Solved      solved;
    SplitVector x = [&]() {
      Solver solver(problem, rhs, parameters, progress, report);
      if (kept != nullptr)
        solver.take(*kept);
      SplitVector result = solver.run();
      if (kept != nullptr)
        solver.give(*kept);
      solved.subdomains = std::move(solver.subdomains);
      return result;
    }();
    if (const auto overlap = report.choices.find("overlap");
        parameters.has_overlap && overlap != report.choices.end() &&
        overlap->second != concat(parameters.schwarz.overlap))
      report.notes.push_back(concat("Solver/Schwarz/Overlap was raised from ",
                                    parameters.schwarz.overlap,
                                    " to ",
                                    overlap->second,
                                    ", since the Subdomains are automatic. "
                                    "Choose them to keep the Overlap."));

    // Scripts read these keys of any run that did not ask for a direct solve.
    if (report.choices.empty() && parameters.method != Method::direct)
      report.choices = {{"subdomains", "whole mesh"},
                        {"overlap", "0"},
                        {"coarse_space", "none"},
                        {"pressure_space", "1"}};
    if (!report.convergence.converged)
      return {};

    rhs.set_pressure_level(x);
    if (rhs.is_physical)
      solved.reactions = rhs.reactions(x);
    solved.x = rhs.solution(std::move(x));
    if (parameters.compare)
      report.error_vs_direct =
        relative_difference(problem.communicator(),
                            solved.x,
                            direct_reference(problem, rhs, parameters));
    return solved;
  }
} // namespace Lamella::internal
