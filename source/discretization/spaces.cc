// All that FiniteElement and ShapeTable take from deal.II.

#include <lamella/discretization/spaces.h>
#include <lamella/mesh/deal_ii_point.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_simplex_p_bubbles.h>

#include <mutex>

namespace Lamella::internal
{
  namespace
  {
    template <int dim>
    Spaces<dim>
    make_spaces(const ElementKind kind, const unsigned int degree)
    {
      using namespace dealii;

      Spaces<dim> spaces;
      if (kind == ElementKind::p2_p1)
        {
          spaces.displacement = std::make_unique<FE_SimplexP<dim>>(2);
          spaces.pressure     = std::make_unique<FE_SimplexP<dim>>(1);
        }
      else if (kind == ElementKind::p2_bubbles_p1)
        {
          spaces.displacement = std::make_unique<FE_SimplexP_Bubbles<dim>>(2);
          spaces.pressure     = std::make_unique<FE_SimplexDGP<dim>>(1);
        }
      if (spaces.displacement)
        {
          spaces.order.resize(spaces.displacement->n_dofs_per_cell());
          std::iota(spaces.order.begin(), spaces.order.end(), 0);
          return spaces;
        }

      spaces.displacement = std::make_unique<FE_Q<dim>>(degree);
      if (kind == ElementKind::spectral)
        spaces.pressure = std::make_unique<FE_DGQLegendre<dim>>(degree - 2);
      else
        spaces.pressure = std::make_unique<FE_DGP<dim>>(1);
      spaces.order = spaces.displacement->get_poly_space_numbering_inverse();
      return spaces;
    }

    template <int dim>
    std::vector<Point>
    support_points(const Spaces<dim> &spaces)
    {
      std::vector<Point> points;
      for (const unsigned int i : spaces.order)
        points.push_back(
          from_deal_ii(spaces.displacement->get_unit_support_points()[i]));
      return points;
    }

    template <int dim>
    void
    tabulate(const Spaces<dim> &spaces,
             const Span<Point>  points,
             ShapeTable        &table)
    {
      const unsigned int n = spaces.order.size(),
                         m = spaces.pressure->n_dofs_per_cell();
      table.values.reinit(points.size(), n);
      table.derivatives.assign(dim, table.values);
      table.pressures.reinit(points.size(), m);

      std::vector<double>                 values(n), pressures(m);
      std::vector<dealii::Tensor<1, dim>> gradients(n), no_first;
      std::vector<dealii::Tensor<2, dim>> no_second;
      std::vector<dealii::Tensor<3, dim>> no_third;
      std::vector<dealii::Tensor<4, dim>> no_fourth;
      for (unsigned int q = 0; q < points.size(); ++q)
        {
          const dealii::Point<dim> x = to_deal_ii<dim>(points[q]);
          spaces.displacement->get_poly_space().evaluate(
            x, values, gradients, no_second, no_third, no_fourth);
          spaces.pressure->get_poly_space().evaluate(
            x, pressures, no_first, no_second, no_third, no_fourth);

          for (unsigned int i = 0; i < n; ++i)
            {
              table.values(q, i) = values[spaces.order[i]];
              for (unsigned int k = 0; k < dim; ++k)
                table.derivatives[k](q, i) = gradients[spaces.order[i]][k];
            }
          for (unsigned int j = 0; j < m; ++j)
            table.pressures(q, j) = pressures[j];
        }
    }

    /** A rule on the simplex with these corners. */
    template <int dim>
    ShapeTable
    on_simplex(const FiniteElement             &fe,
               const dealii::Quadrature<dim>   &rule,
               const std::vector<unsigned int> &corners)
    {
      const Point        origin = fe.reference.vertex(corners[0]);
      std::vector<Point> points(rule.size(), origin);
      for (unsigned int q = 0; q < rule.size(); ++q)
        for (unsigned int k = 0; k < dim; ++k)
          points[q] +=
            (fe.reference.vertex(corners[k + 1]) - origin) * rule.point(q)[k];
      return {fe, points, rule.get_weights()};
    }

    ShapeTable
    on_hypercube(const FiniteElement &fe,
                 const CellPart      &part,
                 const Rule          &rule)
    {
      const Point low  = fe.reference.vertex(part.vertices().front()),
                  high = fe.reference.vertex(part.vertices().back());
      Grid coordinates, factors;
      for (unsigned int k = 0; k < fe.dimension; ++k)
        {
          const Rule line = low[k] < high[k] ? rule : Rule{{low[k]}, {1}};
          coordinates.push_back(line.points);
          factors.push_back(line.weights);
        }
      factors.resize(3, {1.});

      std::vector<double> weights;
      for (const Point &factor : points_of(factors))
        weights.push_back(factor[0] * factor[1] * factor[2]);
      return {fe, points_of(coordinates), weights};
    }
  } // namespace


  template <int dim>
  const Spaces<dim> &
  Spaces<dim>::of(const FiniteElement &fe)
  {
    static std::map<std::pair<ElementKind, unsigned int>, Spaces> known;
    static std::mutex                                             mutex;

    const std::lock_guard lock(mutex);
    Spaces               &spaces = known[{fe.kind, fe.degree}];
    if (!spaces.displacement)
      spaces = make_spaces<dim>(fe.kind, fe.degree);
    return spaces;
  }

  template struct Spaces<2>;
  template struct Spaces<3>;


  std::vector<Point>
  FiniteElement::support_points() const
  {
    return dimension == 2 ? internal::support_points(Spaces<2>::of(*this)) :
                            internal::support_points(Spaces<3>::of(*this));
  }


  ShapeTable::ShapeTable(const FiniteElement &fe,
                         const Span<Point>    points,
                         std::vector<double>  weights)
    : fe(fe)
    , weights(std::move(weights))
  {
    if (fe.dimension == 2)
      tabulate(Spaces<2>::of(fe), points, *this);
    else
      tabulate(Spaces<3>::of(fe), points, *this);

    // FE_SimplexDGP's basis is nodal. Ours starts with the constant.
    for (unsigned int q = 0; q < points.size() && fe.has_center(); ++q)
      for (unsigned int j = 0; j <= fe.dimension; ++j)
        pressures(q, j) =
          j == 0 ?
            1 :
            linear_pressure(0.5 + pressures(q, j) - fe.reference.center()[0]);
  }


  ShapeTable
  ShapeTable::gauss(const FiniteElement &fe,
                    const CellPart      &part,
                    const unsigned int   n)
  {
    using dealii::QWitherdenVincentSimplex;
    if (!fe.reference.simplex)
      return on_hypercube(fe, part, Rule::gauss(n));
    if (part.dimension() == 1)
      return on_simplex<1>(fe, dealii::QGauss<1>(n), part.vertices());
    if (part.dimension() == 2)
      return on_simplex<2>(
        fe, QWitherdenVincentSimplex<2>(std::min(n, 7U)), part.vertices());
    return on_simplex<3>(
      fe, QWitherdenVincentSimplex<3>(std::min(n, 5U)), part.vertices());
  }


  ShapeTable
  ShapeTable::on(const FiniteElement &fe, const CellPart &part)
  {
    if (fe.kind == ElementKind::spectral)
      return on_hypercube(fe, part, Rule::gauss_lobatto(fe.degree + 1));

    // The gradient of a tetrahedron's bubble is cubic, so this rule has
    // degree 6.
    if (fe.has_center() && part.dimension() == 3)
      return on_simplex<3>(
        fe, dealii::QWitherdenVincentSimplex<3>(3, false), part.vertices());
    return gauss(fe, part, 3);
  }
} // namespace Lamella::internal
