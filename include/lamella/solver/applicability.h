#pragma once

#include <lamella/parameters/expression.h>
#include <lamella/physics/parameters.h>
#include <lamella/solver/parameters.h>

namespace Lamella::internal
{
  bool
  loads_use_time(const ProblemParameters &parameters, const Symbols &symbols);

  /** Where a constant or field stands for what may have been meant as t,
   * strain_rate or pressure. */
  std::vector<std::string>
  notes_on_hidden_variables(const ProblemParameters &parameters,
                            const Symbols           &symbols,
                            bool                     has_steps);

  /**
   * Whether a case is solved in load steps: it is nonlinear, or asks for them.
   * If so, it throws an InputError for entries that cannot go with that.
   */
  bool
  needs_load_steps(const ProblemParameters &problem,
                   const SolverParameters  &solver,
                   const Symbols           &symbols);
} // namespace Lamella::internal
