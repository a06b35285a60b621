#pragma once

#include <lamella/base/point.h>
#include <lamella/base/span.h>
#include <lamella/linear_algebra/dense_matrix.h>

namespace Lamella::internal
{
  /** A quadrature rule on [0, 1]. */
  struct Rule
  {
    static Rule
    gauss(unsigned int n_points);
    static Rule
    gauss_lobatto(unsigned int n_points);

    std::vector<double> points, weights;
  };


  /** The columns of @p table, each times its node's vector, summed. */
  std::vector<Point>
  combine_nodes(const DenseMatrix &table, Span<Point> nodal);

  /** The derivatives of such a sum by the reference coordinates. In 2D the
   * third is the z axis. */
  std::vector<Triad>
  tangents_at(const std::vector<DenseMatrix> &derivatives, Span<Point> nodal);

} // namespace Lamella::internal
