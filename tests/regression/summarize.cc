// Runs the cases of a parameter file, and prints what must not change. The
// second field of a line is the only one that may differ by one; see compare.

#include <lamella/app/case.h>
#include <lamella/app/runtime.h>

#include <iomanip>
#include <iostream>

using namespace Lamella::internal;

namespace
{
  void
  print(const CaseResult &result)
  {
    const Convergence &convergence = result.solve->convergence;
    std::cout << std::setprecision(8) << "case :";
    for (const auto &[path, value] : result.variation)
      std::cout << ' ' << value << ';';
    std::cout << "\n  sizes : " << result.size->unknowns << " unknowns "
              << result.solve->levels[0].patches << " subdomains "
              << result.solve->levels.size() << " levels\n  iterations "
              << convergence.iterations << '\n';
    if (convergence.spectrum)
      std::cout << "  condition : "
                << convergence.spectrum->second / convergence.spectrum->first
                << '\n';
    if (result.solve->error_vs_direct)
      std::cout << "  direct : "
                << (*result.solve->error_vs_direct < 1e-7 ? "agrees" :
                                                            "differs")
                << '\n';
    std::cout << "  rms : " << result.answers->rms_displacement << '\n';
    for (const FieldValues &point : result.answers->points)
      {
        std::cout << "  point :";
        for (unsigned int k = 0; k < result.dimension; ++k)
          std::cout << ' ' << point.displacement[k];
        std::cout << ' ' << point.pressure << '\n';
      }
  }
} // namespace


int
main(int argc, char **argv)
{
  const Runtime runtime(argc, argv);
  Runtime::use_threads(0);
  return runtime.guard([&]() {
    const Communicator      comm(MPI_COMM_WORLD);
    std::vector<Assignment> assignments = read_parameter_file(argv[argc - 1]);
    assignments.push_back(parse_override("Output/Format = none", ""));
    const Study study = read_cases(assignments);
    for (std::size_t i = 0; i < study.size(); ++i)
      {
        CaseResult result;
        result.variation = study.variation(i);
        Case         one(comm, parameters_of(study, i), result);
        LoadObserver observer;
        observer.converged = [&](const Equilibrium &state) {
          one.record(state, "");
        };
        one.solve(observer);
        if (comm.rank() == 0)
          print(result);
      }
    return 0;
  });
}
