#include <lamella/solver/krylov.h>

#include <deal.II/lac/lapack_templates.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/solver_gmres.h>

namespace Lamella::internal
{
  namespace
  {
    /** Records the residuals, and never fails: the caller judges the solution.
     */
    class Recorder : public dealii::SolverControl
    {
    public:
      Recorder(const StepMonitor &monitor, const double target, KrylovRun &run)
        : SolverControl(invalid_index, target, false, false)
        , monitor(monitor)
        , run(run)
      {}

      State
      check(const unsigned int step, const double value) override
      {
        if (step > run.residuals.size())
          {
            run.residuals.push_back(value);
            may_go_on = monitor(run.residuals);
          }
        return SolverControl::check(step, value) == iterate && may_go_on ?
                 iterate :
                 success;
      }

    private:
      const StepMonitor &monitor;
      KrylovRun         &run;
      bool               may_go_on = true;
    };

    /** The extreme eigenvalues of the Lanczos matrix that CG's coefficients
     * make. */
    std::optional<std::pair<double, double>>
    extreme_ritz_values(const Span<double> p_Ap, const Span<double> r_Mr)
    {
      const auto          n = static_cast<dealii::types::blas_int>(p_Ap.size());
      std::vector<double> diagonal(n), beside(n);
      for (std::size_t k = 0; k < p_Ap.size(); ++k)
        {
          diagonal[k] += p_Ap[k] / r_Mr[k];
          if (k + 1 == p_Ap.size())
            break;
          const double beta = r_Mr[k + 1] / r_Mr[k];
          diagonal[k + 1]   = beta * p_Ap[k] / r_Mr[k];
          beside[k]         = std::sqrt(beta) * p_Ap[k] / r_Mr[k];
        }

      const dealii::types::blas_int one  = 1;
      dealii::types::blas_int       info = 0;
      double *const                 none = nullptr;
      dealii::stev(
        "N", &n, diagonal.data(), beside.data(), none, &one, none, &info);
      if (info != 0)
        return std::nullopt;
      return std::pair(diagonal.front(), diagonal.back());
    }
  } // namespace


  KrylovRun
  run_cg(const Operator    &A,
         const Operator    &M,
         Vector            &x,
         const Vector      &b,
         const double       target,
         const StepMonitor &monitor)
  {
    // SolverCG's own estimate leaves out the last step, so watch its operators
    // instead.
    std::vector<double> p_Ap, r_Mr;
    const auto watched = [](Operator op, std::vector<double> &products) {
      op.vmult = [vmult = op.vmult, &products](Vector &y, const Vector &v) {
        vmult(y, v);
        products.push_back(y * v);
      };
      return op;
    };

    KrylovRun                             run;
    Recorder                              control(monitor, target, run);
    dealii::PrimitiveVectorMemory<Vector> memory;
    dealii::SolverCG<Vector>(control, memory)
      .solve(watched(A, p_Ap), x, b, watched(M, r_Mr));

    if (const std::size_t n = run.residuals.size();
        n > 0 && std::isfinite(run.residuals.back()))
      run.spectrum = extreme_ritz_values({&p_Ap[p_Ap.size() - n], n}, r_Mr);
    return run;
  }


  KrylovRun
  run_gmres(const Operator    &A,
            const Operator    &M,
            Vector            &x,
            const Vector      &b,
            const double       target,
            const StepMonitor &monitor,
            const unsigned int restart)
  {
    KrylovRun run;
    Recorder  control(monitor, target, run);

    dealii::SolverGMRES<Vector>::AdditionalData data;
    data.right_preconditioning = true;
#if DEAL_II_VERSION_GTE(9, 6, 0)
    data.max_basis_size = restart;
#else
    data.max_n_tmp_vectors = restart + 2;
#endif

    dealii::PrimitiveVectorMemory<Vector> memory;
    dealii::SolverGMRES<Vector>(control, memory, data).solve(A, x, b, M);
    return run;
  }
} // namespace Lamella::internal
