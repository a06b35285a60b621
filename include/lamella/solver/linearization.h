#pragma once

#include <lamella/linear_algebra/block_operator.h>
#include <lamella/solver/equations.h>
#include <lamella/solver/linear_system.h>

namespace Lamella::internal
{
  /**
   * The equations of a Newton step, with the inner unknowns eliminated. The
   * cell matrices are kept apart from the problem's CellSystem: they may be
   * unsymmetric, and that one stays as the preconditioner was set up on it.
   *
   * Its own functions take pressures in physical units.
   */
  class Linearization : public LinearSystem
  {
  public:
    explicit Linearization(const Equations &equations);

    /** Linearize at @p x, which must live until the next call. For Picard's
     * step, viscosities are frozen. */
    void
    update(const Iterate &x, bool is_picard);

    /** The equations that are left to solve if the given values change like
     * this. */
    std::vector<double>
    right_hand_side(const std::vector<double> &change) const;

    /** Start from zero for such a right-hand side. The solver leaves its answer
     * in `solution`. */
    void
    pose(std::vector<double> forces);

    /** The product with their matrix, for owned entries. */
    std::vector<double>
    apply(std::vector<double> v) const;

    /** The step that a solution stands for, with its inner unknowns. */
    std::vector<double>
    step(std::vector<double> outer, const std::vector<double> &change) const;

    /** Twice the energy that a step stores by the tangent. */
    double
    curvature(const std::vector<double> &step) const;

    Likeness
    likeness() const override;

    /** They are symmetric tangents, and then definite ones. */
    bool
    offer_matrices(const std::function<bool()> &set_up) override;

    void
    multiply(const SystemOperator &K, double *y, double *v) const override;

    const Freedoms::Plates &
    plates() const override
    {
      return iterate->plates;
    }

    void
    complete(KrylovOperators &operators) const override;

    void
    improve(const KrylovOperators  &operators,
            const IterationControl &control,
            Convergence            &convergence) override;

    void
    index_cells() override;

    const Equations    &equations;
    const Iterate      *iterate = nullptr;
    Residual            residual;
    std::vector<double> solution;

  private:
    struct CellTangent
    {
      /** Between the cell's unknowns in the CellSystem. */
      DenseMatrix matrix;
      Elimination elimination;
    };

    /** Put the residual of a cell's inner unknowns in their places. */
    void
    set_inner_forces(unsigned int cell, std::vector<double> &local) const;

    /** The product on all rows. */
    std::vector<double>
    forces_of(const std::vector<double> &v) const;

    /** Replace the matrices and moduli of the problem's CellSystem. No
     * preconditioner may be using it. */
    void
    copy_to_system(Tangent tangent);

    std::vector<CellTangent> cells;
    std::vector<FlowMemory>  memory;

    /** For each plate. */
    std::vector<Triad> turning_stiffnesses;

    BlockOperator       blocks;
    std::vector<double> b;

    /** Until the first, the CellSystem has the matrices of the linear problem.
     */
    std::uint64_t n_copies = 0;
  };
} // namespace Lamella::internal
