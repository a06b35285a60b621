// Solves one case with one peer, and prints the measurements as JSON.
//
//   measure CASE.prm THREADS PEER-OPTIONS [ENTRY=VALUE ...]
//
// The peer takes the place of Lamella's preconditioner. The system, the Krylov
// method, the norm and the recomputed residual are the same.

#include <lamella/app/case.h>
#include <lamella/app/runtime.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/results/json.h>

#include <iostream>

#include "peers.h"

using namespace Lamella::internal;

namespace
{
  std::unique_ptr<Peer>
  make_peer(const Problem &problem, const std::string &options)
  {
    if (const std::string word = "frosch "; options.rfind(word, 0) == 0)
      return make_frosch_peer(problem, options.substr(word.size()));
    if (const std::vector<std::string> words = split(options, ' ');
        words.size() == 3 && words[0] == "multigrid")
      return make_block_peer(problem,
                             make_multigrid(problem.system,
                                            std::stoi(words[1]),
                                            std::stod(words[2])));
    return make_petsc_peer(problem, options);
  }

  /** A factorization needs no Krylov method if one solve reaches the tolerance.
   */
  bool
  solve_once(const KrylovOperators &operators,
             LinearProblem         &linear,
             const double           tolerance,
             Convergence           &convergence)
  {
    Vector b = operators.scaled.zero_vector();
    linear.residual(operators.scaled.K, b.begin());
    operators.scaled.scale(b);
    Vector x(b), r(b);
    operators.M.vmult(x, b);
    operators.A.vmult(r, x);
    r -= b;
    convergence.residual  = r.l2_norm() / b.l2_norm();
    convergence.converged = convergence.residual <= tolerance;
    return convergence.converged;
  }

  int
  measure(const std::vector<std::string> &arguments)
  {
    if (arguments.size() < 3)
      throw Lamella::InputError(
        "Usage: measure CASE.prm THREADS PEER-OPTIONS [ENTRY=VALUE ...]");
    const Communicator comm(MPI_COMM_WORLD);
    const unsigned int threads = std::stoi(arguments[1]);
    Runtime::use_threads(threads);

    std::vector<Assignment> assignments = read_parameter_file(arguments[0]);
    for (std::size_t i = 3; i < arguments.size(); ++i)
      assignments.push_back(parse_override(arguments[i], arguments[0]));
    const std::shared_ptr parameters =
      parameters_of(read_cases(assignments), 0);
    const SolverParameters &solver = parameters->solver;
    CaseResult              result;
    const Case              one(comm, parameters, result);

    const SystemOperator K(one.problem->system);

    const std::unique_ptr<Peer> peer = make_peer(*one.problem, arguments[2]);
    if (!one.solver->linear)
      throw Lamella::InputError("The case must be linear.");
    LinearProblem &linear = *one.solver->linear;
    linear.pose(solver.load, solver.seed);

    // Only the residual counts, since the peers do not check their answers.
    linear.checks_answers = false;
    const BlasThreads blas(threads);
    MPI_Barrier(comm.get());
    if (comm.rank() == 0)
      std::cout << "assembled" << std::endl;

    Stopwatch watch;
    peer->set_up();
    const double          setup = comm.max(watch.lap());
    Convergence           convergence;
    const KrylovOperators operators(
      linear, K, [&](double *x, double *r) { peer->apply(x, r); });
    if (solver.method != SolverParameters::Method::direct ||
        !solve_once(operators, linear, solver.tolerance, convergence))
      {
        linear.improve(operators,
                       {solver.method == SolverParameters::Method::cg,
                        solver.tolerance,
                        solver.maximum_iterations},
                       convergence);
        convergence.converged = convergence.ending == Ending::converged;
      }
    const double solve = comm.max(watch.lap());

    const Json run = Json::object(
      {{"converged", Json::boolean(convergence.converged)},
       {"iterations", Json::number(convergence.iterations)},
       {"residual", Json::number(convergence.residual)},
       {"seconds",
        Json::object(
          {{"setup", Json::number(setup)}, {"solve", Json::number(solve)}})},
       {"peak_memory_mb", Json::number(comm.sum(peak_memory_mb()))}});
    if (comm.rank() == 0)
      std::cout << run.str() << std::endl;
    return 0;
  }
} // namespace


int
main(int argc, char **argv)
{
  const Runtime runtime(argc, argv);
  return runtime.guard([&]() { return measure({argv + 1, argv + argc}); });
}
