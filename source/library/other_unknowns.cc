#include <lamella/base/exceptions.h>
#include <lamella/library/other_unknowns.h>

#include <deal.II/dofs/dof_accessor.h>

namespace Lamella::internal
{
  namespace
  {
    template <typename CellIterator>
    Meaning
    meaning_of(const UserElement::OtherFunction &function,
               const CellIterator               &cell)
    {
      Meaning meaning{function.field, function.constant, {}};
      for (const unsigned int v : cell->vertex_indices())
        for (unsigned int k = 0; k < CellIterator::AccessorType::dimension; ++k)
          meaning.position[k] +=
            function.vertex_weights[v] * cell->vertex(v)[k];
      return meaning;
    }
  } // namespace


  template <int dim>
  PressureCells
  find_pressures(const UserElement                       &element,
                 const dealii::DoFHandler<dim>           &dof_handler,
                 const UserCells<dim>                    &cells,
                 const dealii::AffineConstraints<double> &constraints)
  {
    PressureCells pressure;
    pressure.unit_mass = element.pressure_mass;
    std::map<DofIndex, Meaning> owned;
    std::vector<DofIndex>       dofs(dof_handler.get_fe().n_dofs_per_cell());
    for (const auto &cell : cells)
      {
        cell->get_dof_indices(dofs);
        for (const auto &function : element.continuous_pressures)
          {
            const DofIndex dof     = dofs[function.place];
            const auto    *masters = constraints.get_constraint_entries(dof);
            pressure.terms.push_back(masters != nullptr ? *masters :
                                                          UserRow{{dof, 1}});
            if (dof_handler.locally_owned_dofs().is_element(dof))
              owned.try_emplace(dof, meaning_of(function, cell));
          }
      }
    for (const auto &[dof, meaning] : owned)
      {
        pressure.dofs.push_back(dof);
        pressure.meanings.push_back(meaning);
      }
    return pressure;
  }


  template <int dim>
  FurtherFields
  find_further_fields(const UserElement                       &element,
                      const dealii::DoFHandler<dim>           &dof_handler,
                      const UserCells<dim>                    &cells,
                      const dealii::AffineConstraints<double> &constraints)
  {
    FurtherFields fields;
    fields.n_per_cell = element.further_functions.size();

    if (fields.n_per_cell == 0)
      return fields;

    std::vector<DofIndex> dofs(dof_handler.get_fe().n_dofs_per_cell());
    for (const auto &cell : cells)
      {
        cell->get_dof_indices(dofs);
        for (const auto &function : element.further_functions)
          {
            const auto *masters =
              constraints.get_constraint_entries(dofs[function.place]);
            if (masters != nullptr && !masters->empty())
              throw InputError(
                "A constraint ties a discontinuous field to other unknowns. "
                "Only single values may be fixed.");
            fields.dofs.push_back(dofs[function.place]);
            fields.meanings.push_back(meaning_of(function, cell));
          }
      }

    for (const auto &cell : dof_handler.active_cell_iterators())
      if (!cell->is_artificial())
        {
          cell->get_dof_indices(dofs);
          for (const auto &function : element.further_functions)
            fields.relevant.push_back(dofs[function.place]);
        }
    std::sort(fields.relevant.begin(), fields.relevant.end());
    return fields;
  }


  template PressureCells
  find_pressures(const UserElement &,
                 const dealii::DoFHandler<2> &,
                 const UserCells<2> &,
                 const dealii::AffineConstraints<double> &);
  template PressureCells
  find_pressures(const UserElement &,
                 const dealii::DoFHandler<3> &,
                 const UserCells<3> &,
                 const dealii::AffineConstraints<double> &);
  template FurtherFields
  find_further_fields(const UserElement &,
                      const dealii::DoFHandler<2> &,
                      const UserCells<2> &,
                      const dealii::AffineConstraints<double> &);
  template FurtherFields
  find_further_fields(const UserElement &,
                      const dealii::DoFHandler<3> &,
                      const UserCells<3> &,
                      const dealii::AffineConstraints<double> &);
} // namespace Lamella::internal
