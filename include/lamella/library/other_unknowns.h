#pragma once

#include <lamella/library/user_dofs.h>
#include <lamella/library/user_element.h>

// The unknowns of a user's DoFHandler that its CellSystem lacks. `cells` are
// the owned ones, in the system's order.
namespace Lamella::internal
{
  template <int dim>
  using UserCells =
    std::vector<typename dealii::DoFHandler<dim>::active_cell_iterator>;

  template <int dim>
  PressureCells
  find_pressures(const UserElement                       &element,
                 const dealii::DoFHandler<dim>           &dof_handler,
                 const UserCells<dim>                    &cells,
                 const dealii::AffineConstraints<double> &constraints);

  /** Throws an InputError if a constraint ties one to other unknowns. */
  template <int dim>
  FurtherFields
  find_further_fields(const UserElement                       &element,
                      const dealii::DoFHandler<dim>           &dof_handler,
                      const UserCells<dim>                    &cells,
                      const dealii::AffineConstraints<double> &constraints);
} // namespace Lamella::internal
