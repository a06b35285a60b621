#include <lamella/base/text.h>
#include <lamella/solver/failure.h>

#include <iomanip>
#include <sstream>

namespace Lamella::internal
{
  namespace
  {
    std::string
    advice(const SolverParameters &parameters, const Convergence &convergence)
    {
      const SchwarzSettings &schwarz = parameters.schwarz;
      const bool             saddle_point =
        parameters.formulation == Formulation::saddle_point;
      if (saddle_point && schwarz.levels == 1 && schwarz.pressure_space == 2 &&
          schwarz.overlap == 1 && parameters.load != Load::random_solution)
        return "on one level with overlap 1, pressure space version 2 makes "
               "the "
               "preconditioner singular. The local pressures do not overlap "
               "and "
               "have zero mean, so nothing corrects a subdomain's mean "
               "pressure. "
               "Use two levels, Overlap = 2, Pressure space = 3, or Right-hand "
               "side = random solution.";
      if (convergence.ending == Ending::out_of_iterations)
        return parameters.is_automatic() ||
                   parameters.method == SolverParameters::Method::direct ?
                 "raise Solver/Maximum iterations if the residual is still "
                 "falling." :
                 "raise Solver/Maximum iterations if the residual is still "
                 "falling. Otherwise leave Solver/Method and the entries of "
                 "Solver/Schwarz at their defaults.";

      const std::string stalled =
        "the residual stopped falling, at the level of rounding. ";
      if (is_too_demanding(convergence))
        return stalled + "Raise Solver/Tolerance above that level.";
      if (!saddle_point)
        return stalled +
               "Use the saddle point formulation, which is better conditioned.";
      if (!parameters.is_automatic() &&
          parameters.method != SolverParameters::Method::direct)
        return stalled + "Leave Solver/Method and the entries of "
                         "Solver/Schwarz at their defaults.";
      return stalled + "Double precision cannot give this answer: the body is "
                       "too slender "
                       "or too loosely held, or its stiffnesses differ too "
                       "much. A larger "
                       "tolerance would only accept a wrong one.";
    }
  } // namespace


  bool
  is_too_demanding(const Convergence &convergence)
  {
    return convergence.ending == Ending::rounding && !convergence.doubt &&
           convergence.residual < SolverParameters().tolerance;
  }


  std::string
  explain_failure(const SolverParameters &parameters, const SolveReport &report)
  {
    const Convergence &convergence = report.convergence;
    std::ostringstream out;
    out << std::setprecision(3) << "The solver did not converge: after "
        << convergence.iterations << " iterations the relative residual is "
        << convergence.residual;
    if (convergence.doubt)
      out << ", but the relative error of " << convergence.doubt->answer
          << " may still be " << convergence.doubt->error;
    else
      out << ", above the tolerance of " << parameters.tolerance;
    out << ".\nResidual history:";
    const std::size_t n = convergence.history.size(), stride = 1 + n / 20;
    for (std::size_t i = 0; i < n; ++i)
      if (i % stride == 0 || i + 1 == n)
        out << "\n  " << std::setw(6) << i + 1 << "  "
            << convergence.history[i];
    out << "\nAdvice: " << advice(parameters, convergence);
    return out.str();
  }
} // namespace Lamella::internal
