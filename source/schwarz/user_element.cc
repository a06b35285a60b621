#include <lamella/base/exceptions.h>
#include <lamella/base/text.h>
#include <lamella/patches/lattice.h>
#include <lamella/schwarz/user_element.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** The element, and deal.II's number of each of its nodes. */
    template <int dim>
    Element
    element_of(const dealii::FiniteElement<dim> &scalar,
               std::vector<unsigned int>        &nodes)
    {
      const auto &support = scalar.get_unit_support_points();
      if (const auto *tensor = dynamic_cast<const dealii::FE_Q<dim> *>(&scalar))
        {
          nodes = tensor->get_poly_space_numbering_inverse();
          std::vector<double> points;
          for (unsigned int i = 0; i <= scalar.degree; ++i)
            points.push_back(support[nodes[i]][0]);
          return Element::tensor_product(dim, points);
        }

      Element simplex;
      nodes.resize(simplex.n_nodes = support.size());
      std::iota(nodes.begin(), nodes.end(), 0);
      simplex.vertices.assign(nodes.begin(), nodes.begin() + dim + 1);
      simplex.vertex_functions.reinit(simplex.n_nodes, dim + 1);
      for (const unsigned int i : nodes)
        for (const unsigned int v : simplex.vertices)
          simplex.vertex_functions(i, v) =
            scalar.reference_cell().d_linear_shape_function(support[i], v);
      return simplex;
    }

    /** Whether the pair with a discontinuous pressure is inf-sup stable. */
    template <int dim>
    bool
    bears_discontinuous(const dealii::FiniteElement<dim> &scalar,
                        const dealii::FiniteElement<dim> &pressure)
    {
      if (scalar.reference_cell().is_simplex())
        return pressure.degree + dim <= scalar.degree;
      const bool is_tensor_product =
        pressure.degree > 0 &&
        pressure.n_dofs_per_cell() == volume_of(cube(pressure.degree + 1, dim));
      return scalar.degree > 1 &&
             pressure.degree + (is_tensor_product ? 2 : 1) <= scalar.degree;
    }
  } // namespace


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
             "more for the pressure. Condense further fields out, or pass the "
             "block of the displacements with a DoFHandler of its own");

    const dealii::FiniteElement<dim> &scalar = fe.get_sub_fe(0, 1);
    const bool                        is_lagrange =
      dynamic_cast<const dealii::FE_Q<dim> *>(&scalar) != nullptr ||
      dynamic_cast<const dealii::FE_SimplexP<dim> *>(&scalar) != nullptr;
    for (unsigned int c = 0; c < dim; ++c)
      if (!is_lagrange || fe.get_sub_fe(c, 1).get_name() != scalar.get_name())
        refuse("its first components must all be one FE_Q or one FE_SimplexP");

    std::vector<unsigned int> nodes;
    Element                   result = element_of(scalar, nodes);
    nodes_per_face                   = scalar.n_dofs_per_face();
    for (const unsigned int node : nodes)
      for (unsigned int c = 0; c < dim; ++c)
        places.push_back(fe.component_to_system_index(c, node));

    if (fe.n_components() > dim && fe.get_sub_fe(dim, 1).n_dofs_per_face() > 0)
      {
        const dealii::FiniteElement<dim> &pressure = fe.get_sub_fe(dim, 1);
        if (pressure.degree >= scalar.degree)
          refuse("the pair is not inf-sup stable; a continuous pressure needs "
                 "a lower degree than the displacement");
        if (pressure.n_dofs_per_cell() >
            volume_of(cube(pressure.degree + 1, dim)))
          refuse("a continuous pressure with further functions in each cell "
                 "has a singular mass matrix");
        for (unsigned int i = 0; i < pressure.n_dofs_per_cell(); ++i)
          continuous_pressures.push_back(fe.component_to_system_index(dim, i));
      }
    else if (fe.n_components() > dim)
      {
        const dealii::FiniteElement<dim> &pressure = fe.get_sub_fe(dim, 1);
        if (!bears_discontinuous(scalar, pressure))
          refuse("the pair is not inf-sup stable; FE_Q(n) needs n > 1, and at "
                 "most FE_DGP(n - 1) or FE_DGQ(n - 2), and FE_SimplexP(n) a "
                 "continuous pressure or a degree of at most n - dim");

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
