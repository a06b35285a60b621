#pragma once

#include <lamella/patches/coloring.h>
#include <lamella/schwarz/variant.h>

namespace Lamella::internal
{
  inline bool
  is_symmetric(const Variant variant)
  {
    return variant != Variant::multiplicative &&
           variant != Variant::restricted_additive;
  }


  /** What a user may ask of the preconditioner. In all of these, zero stands
   * for "automatic". */
  struct SchwarzSettings
  {
    enum class Subdomains
    {
      automatic,
      coarse_cells,
      vertex_patches,
      graph_partition
    };
    enum class Coarse
    {
      automatic,
      q2,
      aggregation,
      adaptive,
      polynomial,
      gdsw
    };
    enum class Interior
    {
      automatic,
      linear_pressure,
      constant_pressure,
      harmonic
    };

    /** Whether the user has left the method to the planner. */
    bool
    is_automatic() const
    {
      const auto method_of = [](const SchwarzSettings &s) {
        return std::tie(s.variant,
                        s.levels,
                        s.subdomains,
                        s.subdomain_size,
                        s.overlap,
                        s.pressure_space,
                        s.coarse_space,
                        s.q2_interior,
                        s.ordering,
                        s.sweeps);
      };
      return method_of(*this) == method_of({});
    }

    Variant      variant        = Variant::multiplicative;
    unsigned int levels         = 0;
    Subdomains   subdomains     = Subdomains::automatic;
    unsigned int subdomain_size = 0;
    unsigned int overlap        = 1;
    unsigned int pressure_space = 0;
    Coarse       coarse_space   = Coarse::automatic;
    Interior     q2_interior    = Interior::automatic;
    Ordering     ordering       = Ordering::colored;
    unsigned int sweeps         = 0;
    bool         allow_single   = true;
  };


  /** What the planner needs to know of a problem beyond its CellSystem. */
  struct ProblemTraits
  {
    bool has_pressure = true;
    bool spectral     = false;


    /** Whether the finest level may be solved directly, if that is quicker and
     * all settings are automatic. */
    bool may_factorize = true;

    /** Whether lambda is so large that a coarse space needs a pressure, or an
     * extension, to bear it. */
    bool hides_pressure = false;

    /** The right-hand sides that the set-up will serve. */
    unsigned int n_loads = 1;

    /** See aligned_extent(). */
    std::array<double, 3> cell_extent = {1, 1, 1};
  };
} // namespace Lamella::internal
