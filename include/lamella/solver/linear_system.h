#pragma once

#include <lamella/discretization/freedoms.h>
#include <lamella/solver/krylov.h>
#include <lamella/solver/report.h>

namespace Lamella::internal
{

  struct IterationControl
  {
    bool         use_cg             = false;
    double       tolerance          = 0;
    unsigned int maximum_iterations = 0;

    /** If set, give up when the rate promises more iterations than these. */
    std::optional<unsigned int> patience = std::nullopt;

    Progress progress = nullptr;
  };

  class LinearSystem;

  /** The matrix A of a LinearSystem and a preconditioner M for it, in the
   * scaling of the Krylov methods. All functions are collective. */
  struct KrylovOperators
  {
    /** @p precondition applies to its second argument an approximate inverse of
     * @p K, which is the matrix of the problem's CellSystem. */
    KrylovOperators(
      LinearSystem                                  &system,
      const SystemOperator                          &K,
      const std::function<void(double *, double *)> &precondition);

    /** The operators point to the scaling, so it cannot move. */
    KrylovOperators(const KrylovOperators &) = delete;
    KrylovOperators &
    operator=(const KrylovOperators &) = delete;
    ~KrylovOperators()                 = default;

    struct Correction
    {
      /** It is not scaled. */
      Vector change;

      /** The Krylov method's own norm. */
      double residual;
      bool   is_too_slow;
    };

    /** One run of the Krylov method, until the scaled residual @p r has fallen
     * to @p goal. It adds its iterations to @p convergence. */
    Correction
    correct(const Vector           &r,
            double                  goal,
            const IterationControl &control,
            Convergence            &convergence) const;

    const ScaledSystem scaled;
    Operator           A, M;

  private:
    const unsigned int restart;
  };

  /** The equations that a LinearSolver solves, and their present iterate: a
   * LinearProblem, or the Linearization of a nonlinear one. All functions are
   * collective, and vectors are in the units of the CellSystem. */
  class LinearSystem
  {
  public:
    /** How its matrix compares with that of the CellSystem, on which
     * preconditioners are set up. */
    enum class Likeness
    {
      same,
      near,
      far
    };

    explicit LinearSystem(const Freedoms &freedoms)
      : freedoms(freedoms)
    {}

    virtual ~LinearSystem() = default;

    virtual Likeness
    likeness() const = 0;

    /** Give the CellSystem matrices like its own, until `set_up()` accepts
     * them. Returns whether it has. */
    virtual bool
    offer_matrices(const std::function<bool()> &set_up) = 0;

    /** The product with the matrix of the equations that the Freedoms leave. */
    virtual void
    multiply(const SystemOperator &K, double *y, double *v) const = 0;

    virtual const Freedoms::Plates &
    plates() const = 0;

    /** Add to a preconditioner what it needs beyond the plates. */
    virtual void
    complete(KrylovOperators & /*operators*/) const
    {}

    /** Improve the iterate, and set the ending. If @p convergence has
     * iterations, it goes on where other operators have stopped. */
    virtual void
    improve(const KrylovOperators  &operators,
            const IterationControl &control,
            Convergence            &convergence) = 0;

    /** Call this when the halo of the CellSystem may have grown. */
    virtual void
    index_cells()
    {}

    const Freedoms &freedoms;
  };
} // namespace Lamella::internal
