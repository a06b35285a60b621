#pragma once

#include <lamella/discretization/closed_cavities.h>
#include <lamella/discretization/solution.h>

namespace Lamella::internal
{
  /**
   * The entries "Mean pressure", which choose the constant that the pressure of
   * a closed, incompressible body is free to have. All functions are
   * collective.
   */
  class PressureLevel
  {
  public:
    /** Throws an InputError if an entry is for a body that has no such
     * freedom, or two are for one body. */
    PressureLevel(const Problem &problem, const ClosedCavities &cavities);

    bool
    empty() const
    {
      return !is_given;
    }

    /** Whether the constant of some body is left to its zero mean. */
    bool
    leaves_a_constant() const;

    /** What must be added to the owned unknowns of a solution to give it the
     * level, in the units of the CellSystem. */
    std::vector<double>
    correction(const Solution &solution) const;

    /** Shift the pressures of a change of those unknowns, so that it keeps the
     * level. */
    void
    normalize(double *change) const;

  private:
    struct Face
    {
      unsigned int cell, section;
      CellPart     part;
    };

    void
    add_faces(unsigned int section);

    /** Add to the pressure of each body the mean on its faces of
     * `term(face, values)`, which gives a number for each point. */
    template <typename Term>
    void
    add_means(const Term &term, double *x) const;

    const Problem        &problem;
    const ClosedCavities &cavities;
    std::vector<Face>     faces;
    bool                  is_given = false;

    /** For each cavity, the area of its faces. */
    std::vector<double> areas;
  };
} // namespace Lamella::internal
