#pragma once

#include <lamella/linear_algebra/block_operator.h>
#include <lamella/solver/equations.h>

namespace Lamella::internal
{
  /**
   * The equations of a Newton step, with the inner unknowns eliminated. The
   * cell matrices are kept apart from the problem's CellSystem: they may be
   * unsymmetric, and that one stays as the preconditioner was set up on it.
   *
   * All functions are collective.
   */
  class Linearization
  {
  public:
    explicit Linearization(const Equations &equations);

    /** Linearize at @p x, which must live until the next call. For Picard's
     * step, viscosities are frozen. */
    void
    update(const Iterate &x, bool is_picard);

    /** Call this before the next two, if the system's halo has grown. */
    void
    index_cells();

    /** The equations that are left to solve if the given values change like
     * this. */
    std::vector<double>
    right_hand_side(const std::vector<double> &change) const;

    /** The product with their matrix, for owned entries. */
    std::vector<double>
    apply(std::vector<double> v) const;

    /** The step that their solution stands for, with its inner unknowns. */
    std::vector<double>
    step(std::vector<double> solution, const std::vector<double> &change) const;

    /** Twice the energy that a step stores by the tangent. */
    double
    curvature(const std::vector<double> &step) const;

    /** Replace the matrices and moduli of the problem's CellSystem. No
     * preconditioner may be using it. */
    void
    copy_to_system(Tangent tangent);

    const Equations &equations;
    const Iterate   *iterate = nullptr;
    Residual         residual;

    /** Whether the system still has the matrices of the linear problem. */
    bool has_linear_system = true;

  private:
    struct CellTangent
    {
      /** Between the outer unknowns, in the nodes' axes. */
      DenseMatrix matrix;

      /** The inner unknowns are the last column, less the others times the
       * outer ones. */
      DenseMatrix response;

      /** What the forces on the inner unknowns add to those on the others. */
      std::vector<double> passed_forces;
    };

    void
    condense(unsigned int   cell,
             CellIntegrals &integrals,
             CellTangent   &result) const;

    /** On all rows. */
    std::vector<double>
    multiply(const std::vector<double> &v) const;

    std::vector<CellTangent> cells;
    std::vector<FlowMemory>  memory;

    /** For each plate. */
    std::vector<Triad> turning_stiffnesses;

    BlockOperator blocks;
    std::uint64_t n_copies = 0;
  };
} // namespace Lamella::internal
