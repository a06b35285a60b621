#pragma once

#include <lamella/patches/element.h>

#include <deal.II/fe/fe.h>

namespace Lamella::internal
{
  /** A user's finite element in the solver's terms. */
  struct UserElement
  {
    /** Throws an InputError for what is not supported. */
    template <int dim>
    explicit UserElement(const dealii::FiniteElement<dim> &fe);

    std::shared_ptr<const Element> element;

    /** For each of a cell's unknowns in the solver's order, its place in
     * deal.II's. */
    std::vector<unsigned int> places;

    /** deal.II's places of a pressure that is continuous, and so no part of
     * `element`. */
    std::vector<unsigned int> continuous_pressures;

    unsigned int nodes_per_face = 0;
  };
} // namespace Lamella::internal
