#pragma once

namespace Lamella
{
  /**
   * How the corrections are combined. Below, K is the matrix, Q the coarse
   * correction, S the sum of the local corrections, and P_i the projection onto
   * subdomain i, with i = 0 for the coarse space.
   */
  enum class Variant
  {
    /** I - (I - P_N) ... (I - P_0). The fastest; not symmetric. */
    multiplicative,
    /** Q + S. Symmetric. */
    additive,
    /** Q + (I - Q K) S (I - K Q). Symmetric. */
    hybrid,
    /** I - (I - P_N) ... (I - P_0) ... (I - P_N). Symmetric. */
    symmetric_multiplicative,
    /** Q + S, with each local correction cut to its subdomain. Not symmetric.
     */
    restricted_additive
  };

  /// @cond
  namespace internal
  {
    /** All of a preconditioner, or one of its SchwarzOperators. */
    enum class SchwarzPart
    {
      whole,
      coarse_solve,
      local_sum,
      forward_sweep,
      backward_sweep
    };
  } // namespace internal
  /// @endcond
} // namespace Lamella
