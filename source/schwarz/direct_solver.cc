#include <lamella/base/parallel.h>
#include <lamella/schwarz/direct_solver.h>
#include <lamella/schwarz/sweep.h>

namespace Lamella::internal
{
  namespace
  {
    /** Up to this size, one rank is quicker than all of them talking. */
    constexpr GlobalIndex largest_for_one_rank = 5000;

    LocalSolvers::Options
    sparse_options(const bool single_precision)
    {
      LocalSolvers::Options options;
      options.largest_dense    = 0;
      options.single_precision = single_precision;
      return options;
    }

    /** The local solver of a patch that is the whole mesh. */
    class GatheredSolver : public DirectSolver
    {
    public:
      GatheredSolver(CellSystem &system, const bool single_precision)
        : decomposition(system, single_patch(system), Ordering::colored)
        , sweep(system, decomposition, sparse_options(single_precision))
      {}

      void
      solve(double *x, double *b) const override
      {
        sweep.multiplicative(
          x, b, Sweep::Direction::forward, Sweep::Start::zero);
      }

    private:
      Decomposition decomposition;
      Sweep         sweep;
    };

    /**
     * Nearly dependent functions leave MUMPS's solutions only ten digits, and a
     * Krylov method would take that noise for progress. A step of refinement
     * removes it.
     */
    class RefinedSolver : public DirectSolver
    {
    public:
      explicit RefinedSolver(const CellSystem &system)
        : factors(factorize_with_mumps(system))
        , matrix(system)
        , residual(system.layout.n_local())
        , step(residual.size())
      {}

      void
      solve(double *x, double *b) const override
      {
        factors->solve(x, b);
        matrix.residual(residual.data(), b, x);
        factors->solve(step.data(), residual.data());
        add_scaled(x, 1, step);
      }

    private:
      std::unique_ptr<DirectSolver> factors;
      SystemOperator                matrix;
      mutable std::vector<double>   residual, step;
    };
  } // namespace


  std::unique_ptr<DirectSolver>
  DirectSolver::create(CellSystem &system, const bool allow_single)
  {
    system.store_large_matrices();

    // One factorization has no parallel loop of ours, so BLAS may have the
    // threads.
    const BlasThreads threads(
      system.layout.n_global() > largest_for_one_rank ? n_threads() : 1);
    if (system.parts && system.communicator().size() == 1)
      {
        // Its solves are several times as quick as MUMPS's. Nothing multiplies
        // with the last level.
        auto solver = std::make_unique<GatheredSolver>(system, allow_single);
        for (CellMatrix &matrix : system.matrices)
          matrix.entries = {};
        return solver;
      }
    if (system.basis == Topology::Basis::spanning_set)
      return std::make_unique<RefinedSolver>(system);
    if (system.communicator().size() > 1 &&
        system.layout.n_global() > largest_for_one_rank)
      return factorize_with_mumps(system);
    return std::make_unique<GatheredSolver>(system, false);
  }
} // namespace Lamella::internal
