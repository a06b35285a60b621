#pragma once

#include <lamella/solver/parameters.h>
#include <lamella/solver/report.h>

namespace Lamella::internal
{
  ProblemTraits
  traits_of(const Problem &problem);

  /** A preconditioner that is set up, and its description. */
  class Preconditioner
  {
  public:
    /** From the quickest to the surest. */
    enum class Kind
    {
      /** What the settings ask for. */
      requested,
      wide_patches,
      /** It preconditions GMRES, which removes its rounding and its
       * regularization. */
      direct,
      /** A factorization that also bears a matrix which rounding has made
       * indefinite. */
      pivoting
    };

    /** Collective. It adds to the problem's halo. */
    Preconditioner(Problem                &problem,
                   const SolverParameters &parameters,
                   Kind                    kind,
                   unsigned int            n_loads = 1);

    /** Its patches report to it, so it cannot move. */
    Preconditioner(const Preconditioner &) = delete;
    Preconditioner &
    operator=(const Preconditioner &) = delete;
    ~Preconditioner()                 = default;

    /** Collective. x = M^-1 r. */
    void
    apply(double *x, double *r) const
    {
      schwarz ? schwarz->apply(x, r) : factorization->solve(x, r);
    }

    const SystemOperator &
    matrix() const
    {
      return schwarz ? schwarz->matrix() : *own_matrix;
    }

    /** As in SolveReport. */
    std::vector<LevelStatistics>       levels;
    std::string                        method;
    std::map<std::string, std::string> choices;
    std::vector<std::string>           notes;

    /** For each owned cell, its subdomain before that is extended. */
    std::vector<std::uint64_t> subdomains;

  private:
    std::unique_ptr<Schwarz>        schwarz;
    std::unique_ptr<DirectSolver>   factorization;
    std::unique_ptr<SystemOperator> own_matrix;
  };


  /** A kind of preconditioner, and the further steps that it may need before
   * the next takes over. */
  struct Attempt
  {
    Preconditioner::Kind        kind;
    std::optional<unsigned int> patience;
  };

  /** Collective. What to try, in order. */
  std::vector<Attempt>
  attempts_for(const Problem &problem, const SolverParameters &parameters);
} // namespace Lamella::internal
