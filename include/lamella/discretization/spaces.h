#pragma once

#include <lamella/discretization/finite_element.h>

#include <deal.II/fe/fe_poly.h>

namespace Lamella::internal
{
  /**
   * deal.II's elements for one displacement component and for the pressure.
   *
   * They are not joined in an FESystem, since deal.II 9.4 cannot build one of
   * FE_SimplexP_Bubbles<3>. The components are put on the scalar nodes instead.
   */
  template <int dim>
  struct Spaces
  {
    /** They are made once in a process, since high degrees take long. */
    static const Spaces &
    of(const FiniteElement &fe);

    std::unique_ptr<const dealii::FE_Poly<dim>> displacement, pressure;

    /** For each of our nodes, deal.II's number. Ours are counted x first in a
     * hypercube. */
    std::vector<unsigned int> order;
  };
} // namespace Lamella::internal
