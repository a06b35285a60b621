// How a LinearProblem improves its iterate, and when it stops.

#include <lamella/solver/accuracy.h>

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

    class Iteration
    {
    public:
      Iteration(LinearProblem          &system,
                const KrylovOperators  &operators,
                const IterationControl &control,
                Convergence            &convergence)
        : system(system)
        , operators(operators)
        , scaled(operators.scaled)
        , control(control)
        , x(system.x)
        , convergence(convergence)
        , r(scaled.zero_vector())
        , size(convergence.size)
      {
        recompute();
        const double load =
          system.is_physical ? scaled.scaled(system.load()).l2_norm() : 0;
        if (convergence.iterations == 0)
          size = std::max(norm, least_share * load);
        least_floor =
          negligible * size / std::sqrt(scaled.contrast) + load_rounding * load;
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
            // Only rounding can make the residual of GMRES grow.
            if (convergence.iterations >= control.maximum_iterations)
              return !control.use_cg && norm > slack * size ?
                       Ending::rounding :
                       Ending::out_of_iterations;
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
        if (!system.checks_answers || norm <= floor())
          return std::nullopt;

        convergence.doubt = find_doubt(system, operators, r, control.tolerance);
        if (!convergence.doubt)
          return std::nullopt;
        return margin *
               std::max(norm * control.tolerance / convergence.doubt->tolerance,
                        floor());
      }

      bool
      is_good_enough() const
      {
        return convergence.doubt && control.tolerance < tightest_promise &&
               !find_doubt(system, operators, r, tightest_promise);
      }

      /** One run of the Krylov method. Returns false if it has failed. */
      bool
      correct(double goal)
      {
        const double before       = norm;
        const bool   was_extended = x.is_extended;
        goal                      = std::max(goal, greatest_reduction * norm);

        KrylovOperators::Correction found =
          operators.correct(r, goal, control, convergence);
        const bool is_reached = found.residual <= goal;
        is_too_slow           = found.is_too_slow;
        system.add(found.change.begin());
        recompute();
        if (is_reached && !x.is_extended && norm > slack * goal)
          extend();
        if (is_reached && norm > std::max(far_miss * goal, floor()) &&
            was_extended)
          system.needs_exact_product = true;
        return slack * norm < before || is_too_slow ||
               x.is_extended != was_extended;
      }

      /** Below this norm, x is as exact as the rounded data make it. */
      double
      floor() const
      {
        return least_floor + rounding;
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
        const std::vector<double> errors = system.residual(scaled.K, r.begin());
        r.zero_out_ghost_values();
        scaled.scale(r);
        norm = r.l2_norm();
        if (x.is_extended)
          rounding = scaled.scaled(errors).l2_norm();
      }

      LinearProblem          &system;
      const KrylovOperators  &operators;
      const ScaledSystem     &scaled;
      const IterationControl &control;
      SplitVector            &x;
      Convergence            &convergence;

      /** The scaled residual of x, and its norm. */
      Vector r;
      double norm = 0;

      /** What r is measured by, which is the first residual. */
      double &size;

      double least_floor = 0, rounding = 0;
      bool   is_too_slow = false;
    };
  } // namespace


  void
  LinearProblem::improve(const KrylovOperators  &operators,
                         const IterationControl &control,
                         Convergence            &convergence)
  {
    convergence.ending =
      Iteration(*this, operators, control, convergence).run();
    needs_exact_product = false;
  }
} // namespace Lamella::internal
