#pragma once

#include <lamella/discretization/finite_element.h>
#include <lamella/mesh/geometry.h>

namespace Lamella::internal
{
  /** The entries "Where", which make groups of fine cells and their faces. */
  class Places
  {
  public:
    /** Checks all that can be checked without the mesh. */
    Places(const ProblemParameters &parameters, const Symbols &symbols);

    /** Collective. Give the mesh a group for each. One that is empty is an
     * InputError. */
    void
    add_groups(const Communicator  &comm,
               Geometry            &geometry,
               const FiniteElement &fe) const;

    struct Place
    {
      Setting    name, where;
      Expression test;
      bool       of_cells;
    };

  private:
    std::vector<Place> places;
  };
} // namespace Lamella::internal
