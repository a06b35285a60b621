#pragma once

#include <lamella/problem/finite_element.h>

namespace Lamella::internal
{
  /** The entries "Where", which make groups of fine cells and their faces. */
  class Places
  {
  public:
    /** Checks all that can be checked without the mesh. */
    Places(const ProblemParameters &parameters, const Symbols &symbols);

    /** The mesh with a group for each. One that is empty is an InputError. */
    CoarseMesh
    added_to(CoarseMesh mesh, const FiniteElement &fe) const;

    struct Place
    {
      Setting    name, where;
      Expression test;
      bool       of_cells;
    };

  private:
    std::vector<Place> places;
    unsigned int       cells_per_side;
    VectorExpression   transformation;
  };
} // namespace Lamella::internal
