#include <lamella/linear_algebra/kernels.h>
#include <lamella/mesh/interpolation.h>

#include <deal.II/base/quadrature_lib.h>

namespace Lamella::internal
{
  namespace
  {
    Rule
    rule_of(const dealii::Quadrature<1> &quadrature)
    {
      Rule rule;
      for (const dealii::Point<1> &x : quadrature.get_points())
        rule.points.push_back(x[0]);
      rule.weights = quadrature.get_weights();
      return rule;
    }

    /** Call `store(q, k, value)` with component k of table * (nodal - origin).
     */
    template <typename Store>
    void
    multiply_components(const DenseMatrix &table,
                        const Span<Point>  nodal,
                        const Point       &origin,
                        const Store       &store)
    {
      thread_local AlignedArray<double> space;
      double *y = scratch(space, table.stride() + nodal.size()),
             *x = y + table.stride();
      for (unsigned int k = 0; k < 3; ++k)
        {
          for (unsigned int i = 0; i < nodal.size(); ++i)
            x[i] = nodal[i][k] - origin[k];
          kernels().multiply(
            table.column(0), table.rows(), table.columns(), x, y);
          for (unsigned int q = 0; q < table.rows(); ++q)
            store(q, k, y[q]);
        }
    }
  } // namespace


  Rule
  Rule::gauss(const unsigned int n_points)
  {
    return rule_of(dealii::QGauss<1>(n_points));
  }


  Rule
  Rule::gauss_lobatto(const unsigned int n_points)
  {
    return rule_of(dealii::QGaussLobatto<1>(n_points));
  }


  std::vector<Point>
  combine_nodes(const DenseMatrix &table, const Span<Point> nodal)
  {
    std::vector<Point> result(table.rows());
    multiply_components(
      table,
      nodal,
      nodal[0],
      [&](const unsigned int q, const unsigned int k, const double value) {
        result[q][k] = nodal[0][k] + value;
      });
    return result;
  }


  std::vector<Triad>
  tangents_at(const std::vector<DenseMatrix> &derivatives,
              const Span<Point>               nodal)
  {
    std::vector<Triad> result(derivatives[0].rows(),
                              {Point(), Point(), unit_vector(2)});
    for (unsigned int j = 0; j < derivatives.size(); ++j)
      multiply_components(derivatives[j],
                          nodal,
                          nodal[0],
                          [&](const unsigned int q,
                              const unsigned int k,
                              const double value) { result[q][j][k] = value; });
    return result;
  }


} // namespace Lamella::internal
