#pragma once

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>

/** [2 mu D(u):D(v), -p div v; -q div u, -p q / lambda] on one cell, as a
 * deal.II programmer writes it. mu is one unless it is given for each point. */
template <int dim>
dealii::FullMatrix<double>
mixed_cell_matrix(const dealii::FEValues<dim> &values,
                  const double                 mu_over_lambda,
                  const std::vector<double>   &viscosities = {})
{
  const auto &u            = values[dealii::FEValuesExtractors::Vector(0)];
  const bool  has_pressure = values.get_fe().n_components() > dim;
  dealii::FullMatrix<double> K(values.dofs_per_cell);
  for (const unsigned int q : values.quadrature_point_indices())
    {
      std::vector<dealii::SymmetricTensor<2, dim>> strain;
      std::vector<double>                          div, p;
      const double mu = viscosities.empty() ? 1 : viscosities[q];
      for (const unsigned int i : values.dof_indices())
        {
          strain.push_back(u.symmetric_gradient(i, q));
          div.push_back(u.divergence(i, q));
          p.push_back(has_pressure ? values.shape_value_component(i, q, dim) :
                                     0);
        }
      for (const unsigned int i : values.dof_indices())
        for (const unsigned int j : values.dof_indices())
          K(i, j) += (2 * mu * (strain[i] * strain[j]) - div[i] * p[j] -
                      p[i] * div[j] - mu_over_lambda / mu * p[i] * p[j]) *
                     values.JxW(q);
    }
  return K;
}


/** Terms that take a matrix out of the symmetric and definite form. */
struct FurtherTerms
{
  /** The factors of du/dx . v, of div u div v, and of u . v. */
  double wind = 0, grad_div = 0, reaction = 0;

  /** A component after the pressure is a dilatation J, with q J + p j + bulk J
   * j. */
  double bulk = 1e3;

  template <int dim>
  void
  add_to(dealii::FullMatrix<double>  &K,
         const dealii::FEValues<dim> &values) const
  {
    const dealii::FiniteElement<dim> &fe = values.get_fe();
    if (wind == 0 && grad_div == 0 && reaction == 0 &&
        fe.n_components() <= dim + 1)
      return;
    for (const unsigned int i : values.dof_indices())
      for (const unsigned int j : values.dof_indices())
        for (const unsigned int q : values.quadrature_point_indices())
          {
            const unsigned int row    = fe.system_to_component_index(i).first,
                               column = fe.system_to_component_index(j).first;
            const double v            = values.shape_value(i, q),
                         u            = values.shape_value(j, q);
            double value              = 0;
            if (row < dim && column < dim)
              value =
                grad_div * values.shape_grad(i, q)[row] *
                  values.shape_grad(j, q)[column] +
                (row == column ?
                   v * (wind * values.shape_grad(j, q)[0] + reaction * u) :
                   0);
            else if (row >= dim && column >= dim && row + column > 2 * dim)
              value = (row == column ? bulk : 1) * u * v;
            K(i, j) += value * values.JxW(q);
          }
  }
};
