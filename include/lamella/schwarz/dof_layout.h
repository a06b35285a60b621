#pragma once

#include <lamella/patches/cell_system.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>

namespace Lamella::internal
{
  using DofIndex = dealii::types::global_dof_index;

  /**
   * A user's DoFHandler as a CellSystem whose matrices are still empty. A cell
   * with hanging nodes has the nodes that they depend on as well.
   */
  struct DofLayout
  {
    /** Collective. Throws an InputError for what is not supported. */
    template <int dim>
    static DofLayout
    of(const dealii::DoFHandler<dim>           &dof_handler,
       const dealii::AffineConstraints<double> &constraints);

    std::unique_ptr<CellSystem> system;

    /** The user's index of each unknown that this rank owns. */
    std::vector<DofIndex> owned_dofs;

    /** The nodes of a cell in each direction. */
    unsigned int n_points = 0;

    /** The element of each owned cell. */
    std::vector<std::shared_ptr<const Element>> elements;

    /** For each owned cell, what its shape gives to the diagonal, up to a
     * common factor. */
    std::vector<double> unit_stiffness;
  };
} // namespace Lamella::internal
