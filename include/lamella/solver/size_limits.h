#pragma once

#include <lamella/solver/parameters.h>

namespace Lamella::internal
{
  /**
   * Collective. Throw an InputError with the estimate if a case cannot fit the
   * memory or the index types. It needs nothing but the coarse mesh's size.
   */
  void
  check_size(const Communicator      &comm,
             const ProblemParameters &problem,
             const SolverParameters  &solver,
             const CoarseMesh        &mesh);

  /** Collective. Whether a direct solve is likely to fit the memory. */
  bool
  factorization_fits(const Problem &problem);
} // namespace Lamella::internal
