#pragma once

#include <lamella/discretization/problem.h>
#include <lamella/schwarz/settings.h>

namespace Lamella::internal
{
  enum class Load
  {
    physical,
    /** Uniform in [0, 1) on the displacement rows. */
    random,
    /** K x for such displacements and zero pressure. */
    random_solution
  };

  struct SolverParameters
  {
    enum class Method
    {
      gmres,
      cg,
      direct
    };

    void
    declare(Declarations &declarations);

    /** Throw an InputError, with the remedy, for a combination that cannot
     * work. */
    void
    check() const;

    /** Whether the user has left the method to Lamella. */
    bool
    is_automatic() const;

    Formulation     formulation        = Formulation::saddle_point;
    Method          method             = Method::gmres;
    double          tolerance          = 1e-8;
    unsigned int    maximum_iterations = 1000;
    Load            load               = Load::physical;
    unsigned int    seed               = 1;
    bool            compare            = false;
    SchwarzSettings schwarz;

    /** Whether the user has written an Overlap, be it the default. */
    bool has_overlap = false;
  };
} // namespace Lamella::internal
