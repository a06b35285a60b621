#pragma once

#include <lamella/parameters/study.h>
#include <lamella/solver/parameters.h>

namespace Lamella::internal
{
  struct OutputParameters
  {
    Setting directory, points, lines;
    bool    write_vtu        = true;
    bool    high_order_cells = false;
    bool    smoothing        = false;
  };


  /** All parameters of one case, at first with their defaults. */
  class CaseParameters
  {
  public:
    CaseParameters();
    CaseParameters(const CaseParameters &) = delete;
    CaseParameters &
    operator=(const CaseParameters &) = delete;
    ~CaseParameters()                 = default;

    ProblemParameters problem;
    SolverParameters  solver;
    OutputParameters  output;
    Declarations      declarations;
  };


  /** The cases that a parameter file describes. */
  Study
  read_cases(const std::vector<Assignment> &assignments);

  /** Throws an InputError for all that is wrong with a case whatever its mesh.
   */
  std::unique_ptr<CaseParameters>
  parameters_of(const Study &study, std::size_t number);
} // namespace Lamella::internal
