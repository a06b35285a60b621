#pragma once

#include <lamella/solver/equations.h>

#include <set>

namespace Lamella::internal
{
  /** Puts the loads of a case on its problem at any t, and checks them there.
   * All functions are collective. */
  class Loading
  {
  public:
    /** It starts at the full load. With a random right-hand side, the load is
     * not @p physical, and fluxes need not balance. */
    Loading(Model                   &model,
            const ProblemParameters &parameters,
            const Equations         &equations,
            bool                     physical);

    /** Throws an InputError if the loads leave the problem no solution there.
     */
    void
    set(const LoadLevel &level);

    /** What a message on the present level starts with. */
    std::string
    when() const;

    const ProblemParameters &parameters;

    /** If not, all loads are in proportion to t. */
    bool uses_time = false;

    /** Each kind is noted only at the first level where it arises. */
    std::vector<std::string> notes;

  private:
    /** Each section is a kind of its own. */
    enum Kind : unsigned int
    {
      periodic_conflict,
      changed_flux,
      free_motion,
      first_section
    };

    /** For the model's present level. */
    void
    assemble();

    void
    check();

    void
    note(unsigned int kind, const std::vector<std::string> &found);


    Model                 &model;
    const Equations       &equations;
    const bool             is_physical;
    std::set<unsigned int> noted;
  };
} // namespace Lamella::internal
