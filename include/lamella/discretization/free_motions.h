#pragma once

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
    /** Collective. Fix the pins. @p project drops of a vector what the supports
     * do not allow. */
    FreeMotions(Problem &problem, const std::function<void(double *)> &project);

    /** Collective. Throw an InputError if a load drives a motion. */
    void
    check_balance(const std::vector<double> &load) const;

    /** Collective. A note for each body that is free. Throws an InputError if
     * one is hinged, or has no load and none that @p may_come at another time.
     */
    std::vector<std::string>
    notes(const std::vector<double> &load, bool may_come) const;

    bool
    empty() const
    {
      return modes.empty();
    }

    /** Collective. (I - P) v: the net rigid motion of a vector. */
    std::vector<double>
    motion_of(const double *v) const;

    /** Collective. (I - P^T) r: the part of some forces that would accelerate
     * the body. */
    std::vector<double>
    inertia_of(const double *r) const;

  private:
    using Values = std::vector<double>;

    /** One motion of each body, or zero on a body that has no more. */
    struct Mode
    {
      /** Z and M Z. */
      Values shape, momentum;
    };

    void
    sample(const std::function<void(double *)> &project);

    void
    orthonormalize();

    void
    pin(CellSystem &system) const;

    /** Collective. The product of two vectors on each body. */
    Values
    dot(const Values &a, const double *b) const;

    /** y += factor * x, with one more factor for each body. */
    void
    add(double *y, double factor, const Values &factors, const Values &x) const;

    const Problem                              &problem;
    const Communicator                         &comm;
    Bodies                                      bodies;
    std::vector<unsigned int>                   body_of_unknown;
    std::vector<std::vector<UnsupportedMotion>> motions;
    std::vector<Mode>                           modes;
  };
} // namespace Lamella::internal
