#include <lamella/base/machine.h>
#include <lamella/solver/iteration.h>

namespace Lamella::internal
{
  namespace
  {
    /** What one run of a Krylov method in double precision can be asked for. */
    constexpr double greatest_reduction = 1e-13;

    /** GMRES is restarted only when its basis would fill much of the memory. */
    unsigned int
    restart_length(const Layout &layout)
    {
      const double bytes = 8 * layout.communicator().max(layout.n_local());
      return static_cast<unsigned int>(std::clamp(
        0.4 * memory_per_rank(layout.communicator()) / bytes, 20., 300.));
    }

    /** The norm of the forces that the displacements of x alone bear. */
    double
    viscous_load(const ScaledSystem &scaled, const Vector &x)
    {
      const auto clear_pressures = [&](Vector &v) {
        for (unsigned int c = 0; c < scaled.system.n_owned_cells; ++c)
          for (const unsigned int i : scaled.system.pressures(c))
            v.local_element(i) = 0;
      };
      Vector u(x), forces = scaled.zero_vector();
      clear_pressures(u);
      scaled.K.apply(forces.begin(), u.begin());
      clear_pressures(forces);
      scaled.scale(forces);
      return forces.l2_norm();
    }
  } // namespace


  std::vector<double>
  iterate(const ScaledSystem     &scaled,
          const Operator         &M,
          const RightHandSide    &rhs,
          const IterationControl &control,
          Convergence            &convergence)
  {
    const Operator     A       = scaled.matrix();
    const unsigned int restart = restart_length(scaled.system.layout);
    Vector             r = scaled.scaled(rhs.b), x = scaled.zero_vector(), step;
    std::vector<double> b, first;
    const double        size = r.l2_norm();
    double target = control.tolerance * size, norm = size, noise = 0;

    // Returns the norm of W (b - K x), which it leaves in r.
    const auto recompute = [&](const std::vector<double> &load,
                               const auto                 residual) {
      (scaled.K.*residual)(r.begin(), load.data(), x.begin());
      x.zero_out_ghost_values();
      scaled.scale(r);
      return r.l2_norm();
    };

    for (unsigned int pass = 0;
         norm > target && convergence.iterations < control.maximum_iterations;
         ++pass)
      {
        if (pass == 1)
          {
            // long double has 11 more bits, so its error is about 2^-11 of the
            // difference.
            step = r;
            b.resize(scaled.system.layout.n_local());
            scaled.K.accurate_residual(b.data(), rhs.b.data(), x.begin());
            b.resize(rhs.b.size());
            first.assign(x.begin(), x.end());
            x    = 0;
            norm = recompute(b, &SystemOperator::residual);
            step -= r;
            noise = step.l2_norm() / 1000;
            if (std::hypot(norm, noise) <= target)
              break;
          }

        const double goal =
          std::max((pass == 0 ? 1 : 0.5) * target, greatest_reduction * norm);
        const unsigned int left =
          control.maximum_iterations - convergence.iterations;
        Vector         &y   = pass <= 1 ? x : (step = 0);
        const KrylovRun run = control.use_cg ?
                                run_cg(A, M, y, r, goal, left) :
                                run_gmres(A, M, y, r, goal, left, restart);
        scaled.scale(y);
        rhs.cavities.normalize(y.begin());
        if (pass > 1)
          x += step;

        convergence.iterations += run.residuals.size();
        for (const double value : run.residuals)
          convergence.history.push_back(value / size);
        if (pass == 0)
          convergence.spectrum = run.spectrum;

        const double before = norm;
        norm = recompute(pass == 0 ? rhs.b : b, &SystemOperator::residual);
        if (pass > 0 && (norm > before / 2 || norm < noise))
          break;

        // The error in the flow is the residual over the part of the load that
        // drives it.
        if (control.resolve_flow && norm <= target)
          {
            Vector total(x);
            for (std::size_t i = 0; i < first.size(); ++i)
              total.local_element(i) += first[i];
            target = std::min(
              target,
              std::max(30 * control.tolerance * viscous_load(scaled, total),
                       1e-15 * size));
          }
      }

    convergence.residual  = size == 0 ? 0 : std::hypot(norm, noise) / size;
    convergence.converged = convergence.residual <= control.tolerance;

    std::vector<double> solution(x.begin(), x.end());
    for (std::size_t i = 0; i < first.size(); ++i)
      solution[i] += first[i];
    return solution;
  }
} // namespace Lamella::internal
