#include <lamella/base/exceptions.h>
#include <lamella/base/text.h>
#include <lamella/patches/lattice.h>
#include <lamella/schwarz/user_element.h>

#include <deal.II/fe/fe_q.h>

namespace Lamella::internal
{
  template <int dim>
  UserElement::UserElement(const dealii::FiniteElement<dim> &fe)
  {
    const auto refuse = [&](const std::string &reason) {
      throw InputError(concat(
        "The element ", fe.get_name(), " is not supported: ", reason, "."));
    };
    if (!fe.is_primitive() ||
        (fe.n_components() != dim && fe.n_components() != dim + 1))
      refuse("it must have one component for each direction, and at most one "
             "more for the pressure");

    const auto *scalar =
      dynamic_cast<const dealii::FE_Q<dim> *>(&fe.get_sub_fe(0, 1));
    for (unsigned int c = 0; c < dim; ++c)
      if (scalar == nullptr ||
          fe.get_sub_fe(c, 1).get_name() != scalar->get_name())
        refuse("its first components must all be one FE_Q");

    const std::vector<unsigned int> nodes =
      scalar->get_poly_space_numbering_inverse();
    std::vector<double> points;
    for (unsigned int i = 0; i <= scalar->degree; ++i)
      points.push_back(scalar->get_unit_support_points()[nodes[i]][0]);
    for (const unsigned int node : nodes)
      for (unsigned int c = 0; c < dim; ++c)
        places.push_back(fe.component_to_system_index(c, node));

    Element result = Element::tensor_product(dim, points);
    if (fe.n_components() > dim)
      {
        const dealii::FiniteElement<dim> &pressure = fe.get_sub_fe(dim, 1);
        if (pressure.n_dofs_per_face() > 0)
          refuse("the pressure must be discontinuous, such as FE_DGP(1), since "
                 "a subdomain's is cut out cell by cell");
        const bool is_tensor_product =
          pressure.degree > 0 && pressure.n_dofs_per_cell() ==
                                   volume_of(cube(pressure.degree + 1, dim));
        if (scalar->degree < 2 ||
            pressure.degree + (is_tensor_product ? 2 : 1) > scalar->degree)
          refuse("the pair is not inf-sup stable; FE_Q(n) needs n > 1, and at "
                 "most FE_DGP(n - 1) or FE_DGQ(n - 2)");

        // A nodal basis sums to one. The others start with the constant.
        const bool is_nodal =
          pressure.has_support_points() ||
          pressure.get_name().find("Hermite") != std::string::npos;
        result.pressure_polynomials =
          leading_polynomials(pressure.n_dofs_per_cell(), 1);
        for (unsigned int i = 0; i < pressure.n_dofs_per_cell(); ++i)
          {
            places.push_back(fe.component_to_system_index(dim, i));
            if (is_nodal)
              result.pressure_polynomials(i, 0) = 1;
          }
      }
    element = std::make_shared<Element>(std::move(result));
  }

  template UserElement::UserElement(const dealii::FiniteElement<2> &);
  template UserElement::UserElement(const dealii::FiniteElement<3> &);
} // namespace Lamella::internal
