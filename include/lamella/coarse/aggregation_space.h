#pragma once

#include <lamella/coarse/subdomain_space.h>

namespace Lamella::internal
{
  /**
   * A coarse space for any mesh. Each subdomain gives
   *  1. a constant pressure q on each connected part of like material,
   *  2. the partition of unity times the linear vector fields,
   *  3. the solution of A s = B^T q for each q, for inf-sup stability, and
   *  4. if it is adaptive and the material jumps, the modes of low energy.
   */
  class AggregationSpace : public SubdomainCoarseSpace
  {
  public:
    AggregationSpace(PatchRule          cores,
                     const unsigned int overlap,
                     const bool         adaptive)
      : SubdomainCoarseSpace(std::move(cores), overlap)
      , adaptive(adaptive)
    {}

  protected:
    LocalFunctions
    local_functions(const Subdomain &subdomain) const override;

  private:
    bool adaptive;
  };
} // namespace Lamella::internal
