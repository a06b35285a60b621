#pragma once

#include <lamella/library/piecewise_polynomials.h>
#include <lamella/schwarz/settings.h>
#include <lamella/schwarz/sweep.h>

namespace Lamella::internal
{
  /**
   * A two-level multiplicative Schwarz method for the user's matrices that a
   * CellSystem cannot stand for: unsymmetric or indefinite ones, and those with
   * further fields. It works on the rows as they are, takes all fields at once,
   * and factorizes with pivoting. Its subdomains share no factors, so it needs
   * more time and memory than Schwarz.
   *
   * All functions but description() are collective. Vectors are in the order of
   * DofLayout::owned_rows().
   */
  class PivotedSchwarz
  {
  public:
    /** Make the subdomains. A symmetric variant gets a sweep on both sides of
     * the coarse correction. An overlap of zero is automatic. */
    PivotedSchwarz(DofLayout             &dofs,
                   const SchwarzSettings &settings,
                   unsigned int           given_overlap);

    /** Factorize a matrix. */
    void
    update(const RowReader &read);

    /** Apply the preconditioner in place. */
    void
    apply(double *values) const;

    /** With the @p reason for this method, and the settings that it cannot
     * obey. */
    std::string
    description(const std::string &reason) const;

    unsigned int
    n_levels() const
    {
      return coarse ? 2 : 1;
    }

    std::uint64_t
    n_subdomains() const
    {
      return n_patches;
    }

  private:
    struct LocalSolver
    {
      std::vector<unsigned int> unknowns;
      std::optional<SparseLU>   factors;
    };

    LocalSolver
    factorize(std::size_t patch) const;

    /** Row @p i of b - K x. */
    double
    residual(unsigned int i) const;

    /** x += the local solutions of one color. */
    void
    correct(unsigned int color) const;

    AllFields                fields;
    unsigned int             subdomain_size, overlap;
    bool                     is_symmetrized;
    std::vector<std::string> unmet;
    Decomposition            decomposition;
    std::uint64_t            n_patches;
    bool                     has_coarse_level;

    Lists<unsigned int>                 patches_of_color;
    std::optional<ScaledRows>           matrix;
    std::vector<LocalSolver>            solvers;
    std::optional<PiecewisePolynomials> coarse;

    mutable std::vector<double> b, x, work;
  };
} // namespace Lamella::internal
