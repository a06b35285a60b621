#include <lamella/base/machine.h>
#include <lamella/solver/accuracy.h>
#include <lamella/solver/iteration.h>

namespace Lamella::internal
{
  namespace
  {
    /** What one run of a Krylov method in double precision can be asked for. */
    constexpr double greatest_reduction = 1e-13;

    /** A later run aims this far below its target, to be the last. */
    constexpr double margin = 0.3;

    /** A run has missed its goal if the recomputed residual is this much above
     * it, and has failed unless it cuts the residual by as much. */
    constexpr double slack = 2;

    /** One run may fail: rounding a large correction hides what it gained. */
    constexpr unsigned int most_failures = 2;

    /** A miss by this factor shows that the rounded matrices are too far from
     * the exact ones for the Krylov method to work with. */
    constexpr double far_miss = 100;

    /** Where the solution is a rigid motion, forces are zero and no relative
     * accuracy can be had. Below this part of the load they count as zero. */
    constexpr double negligible = 1e-20;

    /** If the supports or a constant pressure bear all of a load, the first
     * residual is its rounding. It counts as this share of the load at least.
     */
    constexpr double least_share = 1e-5, load_rounding = 1e-15;

    /** Answers are sought to any tolerance, but where rounding ends the search
     * they need only be as good as for this one. */
    constexpr double tightest_promise = 1e-8;

    /** The rate is that of this many steps, after as many to settle. */
    constexpr std::size_t rate_window = 12;

    /** GMRES is restarted only when its basis would fill much of the memory. */
    unsigned int
    restart_length(const Layout &layout)
    {
      const double bytes = 8 * layout.communicator().max(layout.n_local());
      return static_cast<unsigned int>(std::clamp(
        0.4 * memory_per_rank(layout.communicator()) / bytes, 20., 300.));
    }

    /** Whether a run would need more than @p patience further steps. */
    bool
    is_slow(const std::vector<double> &residuals,
            const double               goal,
            const unsigned int         patience)
    {
      if (residuals.size() < 2 * rate_window)
        return false;
      const double gain =
        std::log(residuals.rbegin()[rate_window] / residuals.back());
      return rate_window * std::log(residuals.back() / goal) > patience * gain;
    }


    class Iteration
    {
    public:
      Iteration(const ScaledSystem     &scaled,
                const Operator         &M,
                const RightHandSide    &rhs,
                const IterationControl &control,
                SplitVector            &x,
                Convergence            &convergence)
        : scaled(scaled)
        , M(M)
        , rhs(rhs)
        , control(control)
        , x(x)
        , convergence(convergence)
        , r(scaled.scaled(rhs.b))
        , load(rhs.is_physical ? scaled.scaled(rhs.problem.load).l2_norm() : 0)
        , norm(r.l2_norm())
        , size(std::max(norm, least_share * load))
        , least_floor(negligible * size / std::sqrt(scaled.contrast) +
                      load_rounding * load)
        , floor(least_floor)
      {
        if (convergence.iterations > 0)
          recompute();
      }

      Ending
      run()
      {
        for (unsigned int failures = 0;;)
          {
            const std::optional<double> goal = next_goal();
            if (!goal)
              return Ending::converged;
            if (failures == most_failures || !std::isfinite(norm))
              return is_good_enough() ? Ending::converged : Ending::rounding;
            if (convergence.iterations >= control.maximum_iterations)
              return Ending::out_of_iterations;
            if (is_too_slow)
              return Ending::too_slow;

            if (*goal < greatest_reduction * size && norm < size &&
                !x.is_extended)
              extend();
            else if (!correct(*goal))
              ++failures;
          }
      }

    private:
      /** What the residual should fall to, unless it is small enough. */
      std::optional<double>
      next_goal()
      {
        convergence.residual = size == 0 ? 0 : norm / size;
        convergence.doubt.reset();
        const double target = control.tolerance * size;
        if (!(norm <= target))
          return convergence.iterations == 0 ? target : margin * target;
        if (!control.check_answers || norm <= floor)
          return std::nullopt;

        convergence.doubt = find_doubt(scaled, M, rhs, x, r, control.tolerance);
        if (!convergence.doubt)
          return std::nullopt;
        return margin *
               std::max(norm * control.tolerance / convergence.doubt->tolerance,
                        floor);
      }

      bool
      is_good_enough() const
      {
        return convergence.doubt && control.tolerance < tightest_promise &&
               !find_doubt(scaled, M, rhs, x, r, tightest_promise);
      }

      /** One run of the Krylov method. Returns false if it has failed. */
      bool
      correct(double goal)
      {
        const double before       = norm;
        const bool   was_extended = x.is_extended;
        goal                      = std::max(goal, greatest_reduction * norm);

        const bool is_reached = add_correction(goal);
        recompute();
        if (is_reached && !x.is_extended && norm > slack * goal)
          extend();
        if (is_reached && norm > std::max(far_miss * goal, floor) &&
            was_extended)
          needs_exact_operator = true;
        return slack * norm < before || is_too_slow ||
               x.is_extended != was_extended;
      }

      /** Returns whether the method's own residual has reached the goal. */
      bool
      add_correction(const double goal)
      {
        const auto go_on = [&](const std::vector<double> &residuals) {
          convergence.history.push_back(residuals.back() / size);
          ++convergence.iterations;
          if (control.progress)
            control.progress(convergence.iterations,
                             convergence.history.back());
          is_too_slow =
            control.patience && is_slow(residuals, goal, *control.patience);
          return !is_too_slow &&
                 convergence.iterations < control.maximum_iterations;
        };

        const bool      is_first = convergence.iterations == 0;
        Vector          y        = scaled.zero_vector();
        const KrylovRun run      = control.use_cg ?
                                     run_cg(matrix(), M, y, r, goal, go_on) :
                                     run_gmres(matrix(),
                                          M,
                                          y,
                                          r,
                                          goal,
                                          go_on,
                                          restart_length(scaled.system.layout));
        if (is_first)
          convergence.spectrum = run.spectrum;

        scaled.scale(y);
        rhs.cavities.normalize(y.begin());
        x.add(y.begin());
        return run.residuals.empty() || run.residuals.back() <= goal;
      }

      Operator
      matrix() const
      {
        return scaled.matrix([this](double *y, double *v) {
          needs_exact_operator ? apply_exactly(y, v) : scaled.K.apply(y, v);
          rhs.complete_product(y, v);
        });
      }

      void
      apply_exactly(double *y, const double *v) const
      {
        const std::vector<double> zero(x.high.size());
        const Imbalance           imbalance(rhs.problem,
                                  zero,
                                  {true, {v, v + zero.size()}, zero},
                                  Imbalance::Rows::all);
        std::transform(
          imbalance.forces.begin(), imbalance.forces.end(), y, std::negate<>());
        scaled.system.zero_fixed(y);
      }

      void
      extend()
      {
        x.extend();
        recompute();
      }

      void
      recompute()
      {
        const std::vector<double> rounding =
          rhs.residual(scaled.K, x, r.begin());
        r.zero_out_ghost_values();
        scaled.scale(r);
        norm = r.l2_norm();
        if (x.is_extended)
          floor = least_floor + scaled.scaled(rounding).l2_norm();
      }

      const ScaledSystem     &scaled;
      const Operator         &M;
      const RightHandSide    &rhs;
      const IterationControl &control;
      SplitVector            &x;
      Convergence            &convergence;

      /** The scaled residual of x. */
      Vector r;

      /** The norm of the load, on the supports too; that of r; and what r is
       * measured by, which is the first residual. */
      const double load;
      double       norm;
      const double size;

      /** Below this norm, x is as exact as the rounded data make it. */
      const double least_floor;
      double       floor;

      bool is_too_slow = false, needs_exact_operator = false;
    };
  } // namespace


  void
  iterate(const ScaledSystem     &scaled,
          const Operator         &M,
          const RightHandSide    &rhs,
          const IterationControl &control,
          SplitVector            &x,
          Convergence            &convergence)
  {
    convergence.ending =
      Iteration(scaled, M, rhs, control, x, convergence).run();
    convergence.converged = convergence.ending == Ending::converged;
  }
} // namespace Lamella::internal
