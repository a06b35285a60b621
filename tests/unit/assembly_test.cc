#include <lamella/library/user_element.h>

#include <deal.II/fe/fe_dgq.h>

#include "deal_ii_problem.h"
#include "fixture.h"

namespace
{
  /** One distorted cell's matrix must be that of deal.II's FEValues. */
  template <int dim>
  void
  expect_deal_ii_matrix(const dealii::FiniteElement<dim> &pressure,
                        const unsigned int                degree,
                        const bool                        spectral)
  {
    const Fixture fixture(
      dim,
      {concat("Mesh/Transformation = 2*x + 0.3*x*y; y - 0.2*x*y",
              dim == 3 ? "; z + 0.4*x*z" : ""),
       "Material/Young modulus = 2.8",
       "Material/Poisson ratio = 0.4",
       "Discretization/Pressure mapping = mapped",
       spectral ? "Discretization/Element = spectral" :
                  "Discretization/Element = Q2-P1",
       concat("Discretization/Degree = ", degree)});

    dealii::Triangulation<dim> triangulation;
    dealii::GridGenerator::hyper_cube(triangulation);
    for (const unsigned int v : triangulation.begin()->vertex_indices())
      {
        dealii::Point<dim> &x      = triangulation.begin()->vertex(v);
        const auto          before = x;
        x[0] += before[0] + 0.3 * before[0] * before[1];
        x[1] -= 0.2 * before[0] * before[1];
        x[dim - 1] += dim == 3 ? 0.4 * before[0] * before[dim - 1] : 0;
      }
    const dealii::FESystem<dim> fe(dealii::FE_Q<dim>(degree), dim, pressure, 1);
    const dealii::Quadrature<1> line =
      spectral ? dealii::Quadrature<1>(dealii::QGaussLobatto<1>(degree + 1)) :
                 dealii::QGauss<1>(3);
    dealii::FEValues<dim> values(fe,
                                 dealii::Quadrature<dim>(line),
                                 dealii::update_values |
                                   dealii::update_gradients |
                                   dealii::update_JxW_values);
    values.reinit(triangulation.begin_active());
    const dealii::FullMatrix<double> K = mixed_cell_matrix(values, 1. / 4);

    const std::vector<unsigned int> places = UserElement(fe).places;
    const Cell                     &cell   = fixture.system().cells[0];
    const CellMatrix               &ours   = fixture.system().matrix_of(0);
    const auto                      unit   = [&](const unsigned int i) {
      return i < ours.n_displacements() ? 1 : cell.pressure_unit;
    };
    std::vector<double> actual, expected;
    for (unsigned int i = 0; i < places.size(); ++i)
      for (unsigned int j = 0; j < places.size(); ++j)
        {
          actual.push_back(cell.scale * ours.entries(i, j) / unit(i) / unit(j));
          expected.push_back(K(places[i], places[j]));
        }
    EXPECT_LT(relative_error(actual, expected), 1e-12);
  }

  TEST(Assembly, MatchesFEValues)
  {
    expect_deal_ii_matrix(dealii::FE_DGP<2>(1), 2, false);
    expect_deal_ii_matrix(dealii::FE_DGP<3>(1), 2, false);
    for (const unsigned int n : {2, 3, 8})
      expect_deal_ii_matrix(dealii::FE_DGQLegendre<2>(n - 2), n, true);
    expect_deal_ii_matrix(dealii::FE_DGQLegendre<3>(1), 3, true);
  }
} // namespace
