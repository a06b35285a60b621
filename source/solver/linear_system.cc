#include <lamella/base/machine.h>
#include <lamella/solver/linear_system.h>
#include <lamella/solver/plate_correction.h>

namespace Lamella::internal
{
  namespace
  {
    /** The rate is that of at most this many iterations, after as many to
     * settle. */
    constexpr unsigned int rate_window = 12;

    /** GMRES is restarted only when its basis would fill much of the memory. */
    unsigned int
    restart_length(const Layout &layout)
    {
      const double bytes = 8 * layout.communicator().max(layout.n_local());
      return static_cast<unsigned int>(std::clamp(
        0.4 * memory_per_rank(layout.communicator()) / bytes, 20., 300.));
    }

    /** Whether a run would need more than @p patience further iterations. */
    bool
    is_slow(const std::vector<double> &residuals,
            const double               goal,
            const unsigned int         patience)
    {
      const unsigned int window = std::min(rate_window, patience / 5);
      if (residuals.size() / 2 < window)
        return false;
      const double gain =
        std::log(residuals.rbegin()[window] / residuals.back());
      return window * std::log(residuals.back() / goal) > patience * gain;
    }
  } // namespace


  KrylovOperators::KrylovOperators(
    LinearSystem                                  &system,
    const SystemOperator                          &K,
    const std::function<void(double *, double *)> &precondition)
    : scaled(system.freedoms.problem.system, K)
    , A(scaled.matrix(
        [&system, &K](double *y, double *v) { system.multiply(K, y, v); }))
    , restart(restart_length(scaled.system.layout))
  {
    system.index_cells();
    M = with_plates(scaled,
                    scaled.preconditioner(precondition),
                    A,
                    system.freedoms,
                    system.plates());
    system.complete(*this);
  }


  KrylovOperators::Correction
  KrylovOperators::correct(const Vector           &r,
                           const double            goal,
                           const IterationControl &control,
                           Convergence            &convergence) const
  {
    Correction result{scaled.zero_vector(), 0, false};
    const auto go_on = [&](const std::vector<double> &residuals) {
      convergence.history.push_back(residuals.back() / convergence.size);
      ++convergence.iterations;
      if (control.progress)
        control.progress(convergence.iterations, convergence.history.back());
      result.is_too_slow =
        control.patience && is_slow(residuals, goal, *control.patience);
      return !result.is_too_slow &&
             convergence.iterations < control.maximum_iterations;
    };

    const bool      is_first = convergence.iterations == 0;
    const KrylovRun run =
      control.use_cg ? run_cg(A, M, result.change, r, goal, go_on) :
                       run_gmres(A, M, result.change, r, goal, go_on, restart);
    if (is_first)
      convergence.spectrum = run.spectrum;
    scaled.scale(result.change);
    result.residual =
      run.residuals.empty() ? r.l2_norm() : run.residuals.back();
    return result;
  }
} // namespace Lamella::internal
