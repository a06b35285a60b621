#pragma once

#include <lamella/patches/element.h>

#include <deal.II/fe/component_mask.h>
#include <deal.II/fe/fe.h>

namespace Lamella::internal
{
  /** Some components of a user's finite element, in the solver's terms. */
  struct UserElement
  {
    /** Throws an InputError for what is not supported. */
    template <int dim>
    explicit UserElement(const dealii::FiniteElement<dim> &fe,
                         const dealii::ComponentMask      &components = {});

    /** A shape function that is no part of `element`. */
    struct OtherFunction
    {
      /** Its place in deal.II's order. */
      unsigned int place;

      /** Its component, counted from the first one of the displacement. */
      unsigned int field;

      /** Its coefficient in the function that is one. */
      double constant;

      /** The weights of the cell's vertices in the point that it stands for. */
      std::vector<double> vertex_weights;
    };

    std::shared_ptr<const Element> element;

    /** For each of a cell's unknowns in the solver's order, its place in
     * deal.II's. */
    std::vector<unsigned int> places;

    /** Those of a continuous pressure, and of the fields after the pressure. */
    std::vector<OtherFunction> continuous_pressures, further_functions;

    /** The continuous pressure's mass matrix on a cell of volume one. */
    DenseMatrix pressure_mass;

    unsigned int nodes_per_face = 0;
  };
} // namespace Lamella::internal
