#pragma once

#include <lamella/patches/cell_system.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>

namespace Lamella::internal
{
  using DofIndex = dealii::types::global_dof_index;

  /** Appends the columns and the values of a row that this rank owns. */
  using RowReader =
    std::function<void(DofIndex, std::vector<std::pair<DofIndex, double>> &)>;

  /** A continuous pressure on the owned cells. */
  struct PressureCells
  {
    /** The pressures of this rank, and all of its unknowns. */
    std::vector<DofIndex> owned_dofs;
    dealii::IndexSet      all_owned;

    /** The mass matrix of a cell of volume one. */
    DenseMatrix unit_mass;

    /** For each function of each cell, the free unknowns that give its
     * coefficient, with their weights. */
    Lists<std::pair<DofIndex, double>> terms;
  };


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

    /** The element of a cell without hanging nodes, and that of each owned
     * cell. */
    std::shared_ptr<const Element>              element;
    std::vector<std::shared_ptr<const Element>> elements;

    /** If the pressure is continuous, the system has only the displacements. */
    std::optional<PressureCells> pressure;
  };
} // namespace Lamella::internal
