#include <lamella/base/exceptions.h>
#include <lamella/base/text.h>
#include <lamella/library/user_element.h>
#include <lamella/patches/lattice.h>

#include <deal.II/base/quadrature_lib.h>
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

    /** The mass matrix of a cell of volume one. */
    template <int dim>
    DenseMatrix
    unit_mass(const dealii::FiniteElement<dim> &fe)
    {
      using Rule = dealii::Quadrature<dim>;
      const Rule quadrature =
        fe.reference_cell().is_simplex() ?
          Rule(dealii::QGaussSimplex<dim>(fe.degree + 1)) :
          Rule(dealii::QGauss<dim>(fe.degree + 1));
      const double volume = std::accumulate(
        quadrature.get_weights().begin(), quadrature.get_weights().end(), 0.);
      DenseMatrix values(quadrature.size(), fe.n_dofs_per_cell());
      for (unsigned int i = 0; i < values.columns(); ++i)
        for (unsigned int q = 0; q < values.rows(); ++q)
          values(q, i) = fe.shape_value(i, quadrature.point(q)) *
                         std::sqrt(quadrature.weight(q) / volume);
      return transposed_product(values, values);
    }

    /** Element::pressure_polynomials for a space that has the linear ones, with
     * the constant left at zero. */
    template <int dim>
    DenseMatrix
    linear_polynomials(const dealii::FiniteElement<dim> &fe)
    {
      const dealii::QGauss<dim> quadrature(fe.degree + 1);
      DenseMatrix               moments(fe.n_dofs_per_cell(), dim + 1),
        inverse = unit_mass(fe);
      for (unsigned int i = 0; i < moments.rows(); ++i)
        for (unsigned int q = 0; q < quadrature.size(); ++q)
          for (unsigned int k = 0; k < dim; ++k)
            moments(i, k + 1) += fe.shape_value(i, quadrature.point(q)) *
                                 linear_pressure(quadrature.point(q)[k]) *
                                 quadrature.weight(q);
      invert(inverse);
      return product(inverse, moments);
    }

    /** The place in @p fe of each function of a scalar component. */
    template <int dim>
    std::vector<unsigned int>
    places_of(const dealii::FiniteElement<dim> &fe,
              const unsigned int                component)
    {
      std::vector<unsigned int> places;
      for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
        if (fe.get_nonzero_components(i)[component])
          {
            places.resize(std::max<std::size_t>(
              places.size(), fe.system_to_component_index(i).second + 1));
            places[fe.system_to_component_index(i).second] = i;
          }
      return places;
    }

    /** Append the functions of a scalar component. */
    template <int dim>
    void
    add_functions(const dealii::FiniteElement<dim>        &fe,
                  const unsigned int                       first,
                  const unsigned int                       field,
                  std::vector<UserElement::OtherFunction> &functions)
    {
      const dealii::FiniteElement<dim> &scalar =
        fe.get_sub_fe(first + field, 1);
      const dealii::ReferenceCell shape      = scalar.reference_cell();
      const unsigned int          n_vertices = shape.n_vertices();

      // A nodal basis sums to one. Others start with the constant, or with the
      // functions of the vertices.
      const bool is_nodal =
        scalar.has_support_points() ||
        scalar.get_name().find("Hermite") != std::string::npos;
      const bool is_continuous               = scalar.n_dofs_per_face() > 0;
      const std::vector<unsigned int> places = places_of(fe, first + field);
      for (unsigned int i = 0; i < places.size(); ++i)
        {
          std::vector<double> weights(n_vertices, 1. / n_vertices);
          for (unsigned int v = 0; v < n_vertices && is_continuous; ++v)
            if (scalar.has_support_points())
              weights[v] =
                shape.d_linear_shape_function(scalar.unit_support_point(i), v);
            else if (i < n_vertices)
              weights[v] = i == v ? 1 : 0;
          functions.push_back(
            {places[i],
             field,
             is_nodal || i < (is_continuous ? n_vertices : 1) ? 1. : 0.,
             weights});
        }
    }

    /** Why a pressure does not go with a displacement; empty if it does. */
    template <int dim>
    std::string
    fault_of_pair(const dealii::FiniteElement<dim> &scalar,
                  const dealii::FiniteElement<dim> &pressure)
    {
      if (pressure.n_dofs_per_face() == 0)
        return bears_discontinuous(scalar, pressure) ?
                 "" :
                 "the pair is not inf-sup stable; FE_Q(n) needs n > 1, and at "
                 "most FE_DGP(n - 1) or FE_DGQ(n - 2), and FE_SimplexP(n) a "
                 "continuous pressure or a degree of at most n - dim";
      if (pressure.degree >= scalar.degree)
        return "the pair is not inf-sup stable; a continuous pressure needs "
               "a lower degree than the displacement";
      if (pressure.n_dofs_per_cell() >
          volume_of(cube(pressure.degree + 1, dim)))
        return "a continuous pressure with further functions in each cell "
               "has a singular mass matrix";
      return "";
    }

    /** Why some components are not supported; empty if they are. */
    template <int dim>
    std::string
    fault_of(const dealii::FiniteElement<dim> &fe,
             const unsigned int                first,
             const unsigned int                n)
    {
      if (n < dim)
        return "it must have one component for each direction";
      for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
        for (unsigned int c = first; c < first + n && !fe.is_primitive(i); ++c)
          if (fe.get_nonzero_components(i)[c])
            return "each of its shape functions must have a single component";

      const dealii::FiniteElement<dim> &scalar = fe.get_sub_fe(first, 1);
      const bool                        is_lagrange =
        dynamic_cast<const dealii::FE_Q<dim> *>(&scalar) != nullptr ||
        dynamic_cast<const dealii::FE_SimplexP<dim> *>(&scalar) != nullptr;
      for (unsigned int c = first; c < first + dim; ++c)
        if (!is_lagrange || fe.get_sub_fe(c, 1).get_name() != scalar.get_name())
          return "its first components must all be one FE_Q or one FE_SimplexP";
      for (unsigned int c = first + dim + 1; c < first + n; ++c)
        if (fe.get_sub_fe(c, 1).n_dofs_per_face() > 0)
          return "it must have one component for each direction, and then at "
                 "most a pressure and discontinuous fields. Choose a block by "
                 "AdditionalData::components";
      return n > dim ? fault_of_pair(scalar, fe.get_sub_fe(first + dim, 1)) :
                       "";
    }
  } // namespace


  template <int dim>
  UserElement::UserElement(const dealii::FiniteElement<dim> &fe,
                           const dealii::ComponentMask      &components)
  {
    if (!components.represents_n_components(fe.n_components()))
      throw InputError(concat("AdditionalData::components has ",
                              components.size(),
                              " entries, but the element has ",
                              fe.n_components(),
                              " components."));
    const unsigned int n = components.n_selected_components(fe.n_components()),
                       first = n > 0 ? components.first_selected_component(
                                         fe.n_components()) :
                                       0;
    for (unsigned int c = first; c < first + n; ++c)
      if (!components[c])
        throw InputError("AdditionalData::components must select components "
                         "that follow one another.");
    if (const std::string fault = fault_of(fe, first, n); !fault.empty())
      throw InputError(concat(n < fe.n_components() ?
                                "The selected part of the element " :
                                "The element ",
                              fe.get_name(),
                              " is not supported: ",
                              fault,
                              "."));

    const dealii::FiniteElement<dim> &scalar = fe.get_sub_fe(first, 1);
    std::vector<unsigned int>         nodes;
    Element                           result = element_of(scalar, nodes);
    nodes_per_face                           = scalar.n_dofs_per_face();
    places.resize(nodes.size() * dim);
    for (unsigned int c = 0; c < dim; ++c)
      {
        const std::vector<unsigned int> theirs = places_of(fe, first + c);
        for (std::size_t i = 0; i < nodes.size(); ++i)
          places[i * dim + c] = theirs[nodes[i]];
      }

    if (n > dim && fe.get_sub_fe(first + dim, 1).n_dofs_per_face() > 0)
      {
        add_functions(fe, first, dim, continuous_pressures);
        pressure_mass = unit_mass(fe.get_sub_fe(first + dim, 1));
      }
    else if (n > dim)
      {
        std::vector<OtherFunction> pressures;
        add_functions(fe, first, dim, pressures);
        const dealii::FiniteElement<dim> &pressure =
          fe.get_sub_fe(first + dim, 1);
        result.pressure_polynomials =
          pressure.degree > 0 && !result.points.empty() ?
            linear_polynomials(pressure) :
            DenseMatrix(pressures.size(), 1);
        for (unsigned int i = 0; i < pressures.size(); ++i)
          {
            places.push_back(pressures[i].place);
            result.pressure_polynomials(i, 0) = pressures[i].constant;
          }
      }
    for (unsigned int field = dim + 1; field < n; ++field)
      add_functions(fe, first, field, further_functions);
    element = std::make_shared<Element>(std::move(result));
  }

  template UserElement::UserElement(const dealii::FiniteElement<2> &,
                                    const dealii::ComponentMask &);
  template UserElement::UserElement(const dealii::FiniteElement<3> &,
                                    const dealii::ComponentMask &);
} // namespace Lamella::internal
