#pragma once

#include <lamella/discretization/plate_motions.h>
#include <lamella/discretization/supports.h>

namespace Lamella::internal
{
  /**
   * The rigid motions Z that the supports allow, under a load that does no work
   * on them. The solution is the one with no net motion: Z^T M u = 0, with the
   * mass matrix M.
   *
   * For each motion one more unknown is fixed, so that preconditioners see a
   * regular K. A vector v that is zero there stands for u = P v, with
   * P = I - Z Z^T M, and solves P^T K P v = P^T f. So these pins bear no force,
   * also where a faceted wall leaves K Z a little above zero.
   */
  class FreeMotions
  {
  public:
    /**
     * Collective. Fix the pins, and replace the load f by P^T f. Throws an
     * InputError if a loose body has an unbalanced load, or none that
     * @p may_come at another time.
     */
    FreeMotions(Problem            &problem,
                const PlateMotions &plates,
                bool                may_come = false);

    /** Collective. Throw an InputError if the problem's load drives a motion.
     */
    void
    check_balance(const Problem &problem) const;

    bool
    empty() const
    {
      return modes.empty();
    }

    /** Collective. y += factor * (P^T K P - K) v, on all owned rows. */
    void
    add_forces(double *y, const double *v, double factor) const;

    /** Collective. r = P^T r. */
    void
    balance(std::vector<double> &r) const;

    /** Collective. v = P v. */
    void
    remove(std::vector<double> &v) const;

  private:
    using Values = std::vector<double>;

    /** One motion of each body, or zero on a body that has no more. */
    struct Mode
    {
      /** Z, M Z and K Z. */
      Values shape, momentum, forces;

      /** For each mode and body, its entry of Z^T K Z with this one. */
      std::vector<Values> energies;
    };

    void
    sample(const Problem &problem, const PlateMotions &plates);
    void
    orthonormalize();
    void
    note_or_refuse(Problem &problem, bool may_come) const;
    void
    pin(Problem &problem) const;

    /** Collective. The product of two vectors on each body. */
    Values
    dot(const Values &a, const double *b) const;

    /** y += factor * x, with one more factor for each body. */
    void
    add(double *y, double factor, const Values &factors, const Values &x) const;

    const Communicator                         &comm;
    Bodies                                      bodies;
    std::vector<unsigned int>                   body_of_unknown;
    std::vector<std::vector<UnsupportedMotion>> motions;
    std::vector<Mode>                           modes;
  };
} // namespace Lamella::internal
