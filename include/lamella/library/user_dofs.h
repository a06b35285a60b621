#pragma once

#include <lamella/library/dof_layout.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/component_mask.h>
#include <deal.II/lac/affine_constraints.h>

namespace Lamella::internal
{
  /** Collective. Throws an InputError for what is not supported. */
  template <int dim>
  DofLayout
  lay_out(const dealii::DoFHandler<dim>           &dof_handler,
          const dealii::AffineConstraints<double> &constraints,
          const dealii::ComponentMask             &components);
} // namespace Lamella::internal
