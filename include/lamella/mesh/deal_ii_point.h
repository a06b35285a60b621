#pragma once

#include <lamella/base/point.h>

#include <deal.II/base/point.h>

namespace Lamella::internal
{
  template <int dim>
  Point
  from_deal_ii(const dealii::Point<dim> &x)
  {
    Point result;
    for (unsigned int k = 0; k < dim; ++k)
      result[k] = x[k];
    return result;
  }

  template <int dim>
  dealii::Point<dim>
  to_deal_ii(const Point &x)
  {
    dealii::Point<dim> result;
    for (unsigned int k = 0; k < dim; ++k)
      result[k] = x[k];
    return result;
  }
} // namespace Lamella::internal
