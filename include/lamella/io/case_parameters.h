#pragma once

#include <lamella/io/parameter_text.h>
#include <lamella/solver/parameters.h>

namespace Lamella::internal
{
  struct OutputParameters
  {
    Setting directory, points;
    bool    write_vtu        = true;
    bool    high_order_cells = false;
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

    /** The entry that an assignment means, and its full name as declared. */
    struct Target
    {
      Declarations::Entry *entry;
      std::string          path;
    };

    /**
     * Names match in any letter case; an unknown one is an InputError with the
     * nearest match. The start of a subsection has no entry, but adds a new
     * section if it is one that the user names.
     */
    Target
    find(const Assignment &assignment);

    ProblemParameters problem;
    SolverParameters  solver;
    OutputParameters  output;
    Declarations      declarations;

  private:
    Declarations::Section &
    find_section(const Assignment &assignment);
  };
} // namespace Lamella::internal
