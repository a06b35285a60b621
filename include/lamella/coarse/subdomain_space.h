#pragma once

#include <lamella/coarse/coarse_space.h>
#include <lamella/patches/patch_pattern.h>

namespace Lamella::internal
{
  /** An extended subdomain, as a coarse space sees it. */
  struct Subdomain
  {
    Subdomain(const CellSystem &system,
              const Patches    &patches,
              unsigned int      patch);

    const CellSystem  &system;
    Span<unsigned int> cells;
    Span<unsigned int> layer_ends;
    PatchPattern       pattern;

    /** The level's index of each local unknown. */
    std::vector<unsigned int> unknowns;

    /** For each local unknown, a partition of unity; zero on the inner
     * boundary. */
    std::vector<double> weights;
  };


  /** The coarse functions of one subdomain. */
  struct LocalFunctions
  {
    /** Columns over the interior displacements. They may be dependent. */
    DenseMatrix displacements;

    /** For each cell of the core, its part. Each part gets a constant pressure.
     */
    std::vector<unsigned int> parts;
  };


  /**
   * A coarse space that needs no mesh hierarchy. A derived class gives the
   * functions of one subdomain; this class does the threads, the communication
   * and the Galerkin product. Each subdomain becomes a coarse cell.
   */
  class SubdomainCoarseSpace : public CoarseSpace
  {
  public:
    /** @p cores must sort the cells into groups, as gather_groups() does. */
    SubdomainCoarseSpace(PatchRule cores, const unsigned int overlap)
      : cores(std::move(cores))
      , overlap(overlap)
    {}

    CoarseLevel
    build(CellSystem &fine) const final;

  protected:
    /** Called on threads. */
    virtual LocalFunctions
    local_functions(const Subdomain &subdomain) const = 0;

  private:
    PatchRule    cores;
    unsigned int overlap;
  };
} // namespace Lamella::internal
