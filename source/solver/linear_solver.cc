#include <lamella/base/machine.h>
#include <lamella/base/memory_error.h>
#include <lamella/solver/failure.h>
#include <lamella/solver/linear_solver.h>

namespace Lamella::internal
{
  namespace
  {
    /** A set-up takes about as long as this many iterations. */
    constexpr double set_up_cost = 25;

    /** An old method is given up if it promises to take more than these, or
     * than so many times those of a new one. */
    constexpr double usual_iterations = 22, greatest_slowdown = 1.5;

    /** The patience where no other method follows, and the iterate may be bad.
     */
    constexpr unsigned int last_patience = 200;

    constexpr const char *no_stronger =
      " A stronger method could not be set up. ";

    bool
    can_improve(const Convergence &convergence)
    {
      return convergence.ending == Ending::too_slow ||
             (convergence.ending == Ending::rounding &&
              !is_too_demanding(convergence));
    }

    std::string
    change_of_method(const Convergence &convergence,
                     const std::string &from,
                     const std::string &to)
    {
      return concat("The solver changed its method after ",
                    convergence.iterations,
                    " iterations, since the residual ",
                    convergence.ending == Ending::too_slow ?
                      "fell too slowly" :
                      "had stopped falling",
                    ". It began with ",
                    from,
                    ", and went on from there with ",
                    to,
                    ".");
    }
  } // namespace


  struct LinearSolver::Method
  {
    explicit Method(const LinearSolver &solver)
      : preconditioner(solver.problem,
                       solver.parameters,
                       solver.attempts[solver.attempt].kind,
                       solver.n_loads)
      , operators(solver.system,
                  preconditioner.matrix(),
                  [this](double *y, double *r) { preconditioner.apply(y, r); })
    {}

    const Preconditioner  preconditioner;
    const KrylovOperators operators;
  };


  LinearSolver::LinearSolver(Problem &problem, LinearSystem &system)
    : problem(problem)
    , system(system)
  {}


  LinearSolver::~LinearSolver() = default;


  void
  LinearSolver::begin(const SolverParameters &new_parameters,
                      const unsigned int      loads,
                      SolveReport            &new_report,
                      const Progress         &new_progress)
  {
    parameters      = new_parameters;
    n_loads         = loads;
    report          = &new_report;
    progress        = new_progress;
    attempts        = attempts_for(problem, parameters);
    has_been_set_up = method != nullptr;
    attempt         = accepted_attempt =
      method ? std::min(attempt, attempts.size() - 1) : 0;
    report->levels = {{problem.system.layout.n_global(), 1, 1, 1}};
    if (method)
      describe_method();
  }


  Convergence
  LinearSolver::solve(const Request &request)
  {
    const bool is_constant = system.likeness() == LinearSystem::Likeness::same;
    const double decades   = -std::log10(request.reduction);
    Convergence  convergence;
    if (!is_constant && !is_worn(request))
      {
        improve(request,
                static_cast<unsigned int>(std::max(
                  usual_iterations, greatest_slowdown * first_pace * decades)),
                convergence);
        last_pace = convergence.iterations / decades;
        lost_iterations +=
          std::max(0., convergence.iterations - first_pace * decades);
        if (convergence.converged)
          return convergence;
      }

    std::optional<std::size_t> slow;
    for (bool is_ready = is_constant && method;
         convergence.iterations < parameters.maximum_iterations;
         is_ready = false)
      {
        const std::string earlier = report->method;
        bool              is_last = false;
        if (!is_ready)
          {
            is_accepted            = request.is_accepted;
            convergence.has_set_up = true;

            // If nothing stronger can be set up, the slow method must do.
            if (!renew() && slow)
              {
                attempt = *slow;
                is_last = renew();
              }
            if (!method)
              break;
          }
        is_last = is_last || attempt + 1 == attempts.size();
        if (is_constant && convergence.iterations > 0 &&
            report->method != earlier)
          report->notes.push_back(
            change_of_method(convergence, earlier, report->method));
        else if (!is_ready && attempt > accepted_attempt)
          add_note("The usual method converged too slowly or could not be set "
                   "up, so the solver went on with " +
                     report->method + ".",
                   report->notes);

        const unsigned int before = convergence.iterations;
        const double       left =
          decades + (before > 0 ? std::log10(convergence.history.back()) : 0);
        improve(request,
                !is_last        ? attempts[attempt].patience :
                request.insists ? std::nullopt :
                                  std::optional(last_patience),
                convergence);
        last_pace = first_pace =
          (convergence.iterations - before) / std::max(left, 1.);
        if (!can_improve(convergence) || !request.insists || is_last)
          break;
        slow = convergence.ending == Ending::too_slow ? std::optional(attempt) :
                                                        std::nullopt;
        ++attempt;
      }

    if (!convergence.converged)
      release();
    return convergence;
  }


  bool
  LinearSolver::is_worn(const Request &request) const
  {
    if (!method || system.likeness() == LinearSystem::Likeness::far)
      return true;
    const double decades = -std::log10(request.reduction);
    const double gain    = (last_pace - first_pace) * request.digits_left +
                        (request.is_last_step ? 0 : lost_iterations);
    return gain > set_up_cost ||
           last_pace * decades >
             std::max(usual_iterations,
                      greatest_slowdown * first_pace * decades);
  }


  bool
  LinearSolver::renew()
  {
    release();
    lost_iterations = 0;
    for (; attempt < attempts.size(); ++attempt)
      if (system.offer_matrices([this]() { return try_to_set_up(); }))
        return true;
    attempt = accepted_attempt;
    return false;
  }


  bool
  LinearSolver::try_to_set_up()
  {
    const bool is_needed = !has_been_set_up && attempt + 1 == attempts.size();
    Stopwatch  watch;
    try
      {
        method          = std::make_unique<Method>(*this);
        has_been_set_up = true;
        describe_method();
      }
    catch (const InputError &error)
      {
        if (!has_been_set_up)
          throw;
        lack_of_memory = concat(no_stronger, error.what());
      }
    catch (const MemoryError &error)
      {
        // A smaller load step may do without a stronger method, but not without
        // the usual one.
        if (is_needed || attempt == accepted_attempt)
          throw;
        lack_of_memory = concat(no_stronger, error.what());
      }
    catch (const RunError &)
      {
        if (is_needed)
          throw;
      }
    report->setup_seconds += watch.lap();
    return method != nullptr;
  }


  void
  LinearSolver::describe_method()
  {
    const Preconditioner &M = method->preconditioner;
    report->levels          = M.levels;
    report->method          = M.method;
    report->choices         = M.choices;
    subdomains              = M.subdomains;
    for (const std::string &note : M.notes)
      add_note(note, report->notes);

    if (const auto overlap = M.choices.find("overlap");
        parameters.has_overlap && overlap != M.choices.end() &&
        overlap->second != concat(parameters.schwarz.overlap))
      add_note(concat("Solver/Schwarz/Overlap was raised from ",
                      parameters.schwarz.overlap,
                      " to ",
                      overlap->second,
                      ", since the Subdomains are automatic. Choose them to "
                      "keep the Overlap."),
               report->notes);

    // Scripts read these keys of any run that did not ask for a direct solve.
    if (M.choices.empty() &&
        parameters.method != SolverParameters::Method::direct)
      report->choices = {{"subdomains", "whole mesh"},
                         {"overlap", "0"},
                         {"coarse_space", "none"},
                         {"pressure_space", "1"}};
  }


  void
  LinearSolver::improve(const Request                    &request,
                        const std::optional<unsigned int> patience,
                        Convergence                      &convergence)
  {
    Stopwatch          watch;
    const Traffic      before  = Traffic::so_far();
    const unsigned int earlier = convergence.iterations;
    system.improve(method->operators,
                   {parameters.method == SolverParameters::Method::cg,
                    request.reduction,
                    parameters.maximum_iterations,
                    patience,
                    progress},
                   convergence);
    convergence.converged = convergence.ending == Ending::converged;
    report->solve_seconds += watch.lap();

    const Traffic after = Traffic::so_far();
    const double  n     = std::max(convergence.iterations - earlier, 1U);
    report->messages_per_iteration =
      problem.communicator().max(after.messages - before.messages) / n;
    report->bytes_per_iteration =
      problem.communicator().max(after.bytes - before.bytes) / n;
  }


  void
  LinearSolver::accept()
  {
    accepted_attempt = attempt;
    is_accepted      = true;
    lack_of_memory.clear();
  }


  void
  LinearSolver::reject()
  {
    lost_iterations = 0;
    last_pace       = first_pace;
    if (is_accepted)
      return;
    attempt = accepted_attempt;
    release();
  }


  void
  LinearSolver::release()
  {
    method.reset();
  }
} // namespace Lamella::internal
