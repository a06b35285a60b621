#pragma once

#include <lamella/coarse/coarse_space.h>

namespace Lamella::internal
{
  enum class Q2Kind
  {
    /** The paper's Q2-P1. It is Q2-Q0 if the fine pressures hold no P1. */
    linear_pressure,
    /**
     * The same space. Where the children are smooth and have a QuadratureForm,
     * that gives the parent's matrix too, in place of the Galerkin product.
     */
    rediscretized,

    /** The paper's Q2-Q0. */
    constant_pressure,
    /** Q2-Q0 on the faces of the coarse cells, with a HarmonicExtension inside.
     */
    harmonic
  };

  /**
   * Q2 displacements on blocks of cells, with pressures if the system has any.
   * A block of one cell coarsens in degree, and cells of degree one keep it.
   *
   * In a Forest a larger block is a complete family, the other cells stay as
   * they are, and the kind is one of the paper's two.
   */
  class Q2Space : public CoarseSpace
  {
  public:
    Q2Space(const Index3 &block, const Q2Kind kind)
      : block(block)
      , kind(kind)
    {}

    CoarseLevel
    build(CellSystem &fine) const override;

  private:
    Index3 block;
    Q2Kind kind;
  };
} // namespace Lamella::internal
