#include <lamella/base/exceptions.h>
#include <lamella/mesh/coarse_mesh.h>
#include <lamella/mesh/deal_ii_point.h>
#include <lamella/mesh/interpolation.h>
#include <lamella/mesh/short_axes.h>

#include <deal.II/base/patterns.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

namespace Lamella::internal
{
  namespace
  {
    /**
     * The generators, with a letter for each argument: r a real number, + a
     * positive one, n a count from 1, 0 a count that may be zero, N a list of
     * counts, p a point, . anything else. In its Release build deal.II checks
     * none of them. '<' marks a number that must exceed the one before.
     */
    const std::map<std::string, std::string> generators = {
      {"channel_with_cylinder", "r0r."},
      {"cheese", "N"},
      {"concentric_hyper_shells", "p+<nr0."},
      {"cylinder", "++"},
      {"cylinder_shell", "++<00"},
      {"eccentric_hyper_shell", "pp+<0"},
      {"enclosed_hyper_cube", "r<+."},
      {"general_cell", ".."},
      {"half_hyper_ball", "p+"},
      {"half_hyper_shell", "p+<0."},
      {"hyper_L", "r<."},
      {"hyper_ball", "p+."},
      {"hyper_ball_balanced", "p+"},
      {"hyper_cross", ".."},
      {"hyper_cube", "r<."},
      {"hyper_cube_slit", "r<."},
      {"hyper_cube_with_cylindrical_hole", "+<+n."},
      {"hyper_rectangle", "pp."},
      {"hyper_shell", "p+<0."},
      {"parallelepiped", ".."},
      {"parallelogram", ".."},
      {"plate_with_a_hole", "+<rrrrp..+n."},
      {"quarter_hyper_ball", "p+"},
      {"quarter_hyper_shell", "p+<0."},
      {"simplex", "."},
      {"subdivided_cylinder", "n++"},
      {"subdivided_hyper_L", "Npp."},
      {"subdivided_hyper_cube", "nr<."},
      {"subdivided_hyper_rectangle", "Npp."},
      {"torus", "++nr"},
      {"truncated_cone", "+++"}};

    /** Check one argument. Returns the number of cells that it multiplies the
     * mesh by. */
    double
    check_argument(const char         kind,
                   const Setting     &argument,
                   const std::string &previous,
                   const unsigned int dimension)
    {
      const std::vector<std::string> parts = split(argument.text, ',');
      if ((kind == 'p' || kind == 'N') && parts.size() != dimension)
        argument.fail(concat(quote(argument.text),
                             " must be ",
                             dimension,
                             " numbers with commas between them."));
      if (kind == '.' || kind == 'p')
        return 1;

      double cells = 1;
      for (const std::string &part :
           kind == 'N' ? parts : std::vector<std::string>{argument.text})
        {
          const double value    = number_of({part, argument.place});
          const bool   is_count = kind == 'n' || kind == 'N' || kind == '0';
          if (is_count && (!to_integer(part) || value < (kind == '0' ? 0 : 1)))
            argument.fail(quote(part) + " is not a valid number of cells.");
          if ((kind == '+' && value <= 0) ||
              (kind == '<' && value <= to_number(previous).value_or(0)))
            argument.fail(quote(part) + " must be greater than " +
                          (kind == '+' ? "zero" : previous) + ".");
          cells *= is_count ? std::max(value, 1.) : 1;
        }
      return cells;
    }

    /** Returns deal.II's spelling of the generator. */
    std::string
    check_generator(const unsigned int dimension,
                    const Setting     &generator,
                    const Setting     &arguments)
    {
      std::vector<std::string> names;
      names.reserve(std::size(generators));
      for (const auto &entry : generators)
        names.push_back(entry.first);
      std::string name = nearest_match(generator.text, names);
      if (canonical(name) != canonical(generator.text))
        generator.fail(concat("There is no generator ",
                              quote(generator.text),
                              ". Did you mean ",
                              quote(name),
                              "?"));

      const std::string             &kinds = generators.at(name);
      const std::vector<std::string> parts = split(arguments.text, ':');
      if (parts.size() != kinds.size())
        arguments.fail(concat("The generator ",
                              name,
                              " takes ",
                              kinds.size(),
                              " arguments with \":\" between them, but ",
                              quote(arguments.text),
                              " has ",
                              parts.size(),
                              ". See GridGenerator in deal.II's manual."));

      // subdivided_hyper_rectangle also takes lists of step sizes.
      double cells = 1;
      for (std::size_t i = 0; i < parts.size(); ++i)
        if (kinds[i] != 'N' || parts[i].find(';') == std::string::npos)
          cells *= check_argument(kinds[i],
                                  {parts[i], arguments.place},
                                  i > 0 ? parts[i - 1] : "",
                                  dimension);
      if (name == "subdivided_hyper_cube")
        cells = std::pow(cells, dimension);
      if (cells > most_coarse_cells)
        arguments.fail(concat("That makes about ",
                              cells,
                              " coarse cells, which need an estimated ",
                              cells * 2e-6,
                              " GB of memory. The limit is ",
                              most_coarse_cells,
                              " cells. Use Refinements for a fine mesh."));
      return name;
    }

    /** Sample the manifolds at a degree that is exact to well below the
     * discretization error. */
    template <int dim>
    void
    sample_shapes(const dealii::Triangulation<dim> &triangulation,
                  CoarseMesh                       &mesh)
    {
      const auto ids = triangulation.get_manifold_ids();
      if (std::all_of(ids.begin(), ids.end(), [](const auto id) {
            return id == dealii::numbers::flat_manifold_id;
          }))
        {
          for (const unsigned int v : mesh.cells.values)
            mesh.nodes.push_back(mesh.vertices[v]);
          return;
        }

      constexpr unsigned int degree = dim == 2 ? 10 : 6;
      mesh.shape_points             = Rule::gauss_lobatto(degree + 1).points;
      const dealii::MappingQ<dim>   mapping(degree);
      const dealii::FE_Nothing<dim> nothing;
      dealii::FEValues<dim>         values(mapping,
                                   nothing,
                                   dealii::QGaussLobatto<dim>(degree + 1),
                                   dealii::update_quadrature_points);
      for (const auto &cell : triangulation.active_cell_iterators())
        {
          values.reinit(cell);
          for (const dealii::Point<dim> &x : values.get_quadrature_points())
            mesh.nodes.push_back(from_deal_ii(x));
        }
    }

    template <int dim>
    void
    call_generator(const std::string          &name,
                   std::string                 arguments,
                   dealii::Triangulation<dim> &triangulation)
    {
      using dealii::Patterns::Tools::Convert;
      const std::vector<std::string> parts = split(arguments, ':');
      if (name == "general_cell" || name == "simplex" ||
          name.rfind("parallel", 0) == 0)
        {
          const std::size_t wanted = name == "general_cell" ? 1U << dim :
                                     name == "simplex"      ? dim + 1 :
                                                              dim;
          if (split(parts[0], ';').size() != wanted)
            throw InputError(concat("The generator ",
                                    name,
                                    " needs ",
                                    wanted,
                                    " points with \";\" between them."));
        }
      if (name == "hyper_cross" && split(parts[0], ',').size() != 2 * dim)
        throw InputError(
          concat("The generator hyper_cross needs the lengths of ",
                 2 * dim,
                 " arms."));

      // deal.II cannot call these by name.
      if (name == "subdivided_hyper_L")
        {
          const auto counts =
            Convert<std::vector<unsigned int>>::to_value(parts[0]);
          const auto removed = Convert<std::vector<int>>::to_value(parts[3]);
          for (unsigned int k = 0; k < dim; ++k)
            if (removed.size() != dim || std::llabs(removed[k]) > counts[k])
              throw InputError("The last argument must give, for each "
                               "direction, how many of its cells to remove.");
          dealii::GridGenerator::subdivided_hyper_L(
            triangulation,
            counts,
            Convert<dealii::Point<dim>>::to_value(parts[1]),
            Convert<dealii::Point<dim>>::to_value(parts[2]),
            removed);
          return;
        }
      if (name.rfind("parallel", 0) == 0)
        {
          const auto edges =
            Convert<std::vector<dealii::Point<dim>>>::to_value(parts[0]);
          dealii::Point<dim> corners[dim];
          std::copy_n(edges.begin(), dim, corners);
          dealii::GridGenerator::parallelepiped(
            triangulation, corners, Convert<bool>::to_value(parts[1]));
          return;
        }
      if (DEAL_II_VERSION_GTE(9, 6, 0) && name == "cylinder_shell")
        arguments += " : false";
      dealii::GridGenerator::generate_from_name_and_arguments(
        triangulation, name, arguments);
    }

    template <int dim>
    CoarseMesh
    generate(const std::string &name, const std::string &arguments)
    {
      dealii::Triangulation<dim> triangulation;
      call_generator(name, arguments, triangulation);

      CoarseMesh mesh;
      mesh.dimension = dim;
      for (const dealii::Point<dim> &x : triangulation.get_vertices())
        mesh.vertices.push_back(from_deal_ii(x));

      std::map<std::pair<unsigned int, long long>, std::vector<MeshEntity>>
        groups;
      for (const auto &cell : triangulation.active_cell_iterators())
        {
          const unsigned int c = mesh.n_cells();
          for (const unsigned int v : cell->vertex_indices())
            mesh.cells.values.push_back(cell->vertex_index(v));
          mesh.cells.starts.push_back(mesh.cells.values.size());
          groups[{dim, cell->material_id()}].push_back(
            {c, mesh.reference().interior()});
          for (const unsigned int f : cell->face_indices())
            if (cell->at_boundary(f))
              groups[{dim - 1, cell->face(f)->boundary_id()}].push_back(
                {c, mesh.face(f)});
        }
      for (auto &[key, entities] : groups)
        mesh.groups.push_back({"", key.second, key.first, std::move(entities)});
      sample_shapes(triangulation, mesh);
      return mesh;
    }
  } // namespace


  CoarseMesh
  generate_mesh(const unsigned int dimension,
                const Setting     &generator,
                const Setting     &arguments)
  {
    const std::string name = check_generator(dimension, generator, arguments);
    try
      {
        const std::string text = canonical(arguments.text);
        CoarseMesh        mesh =
          dimension == 2 ? generate<2>(name, text) : generate<3>(name, text);
        if (mesh.n_cells() == 0)
          throw InputError("It makes no cells.");
        mesh.connect([](const unsigned int c) { return concat("cell ", c); });
        align_short_axes(mesh);
        return mesh;
      }
    catch (const dealii::ExceptionBase &error)
      {
        std::ostringstream cause;
        error.print_info(cause);
        arguments.fail(concat("The generator ",
                              name,
                              " cannot make a ",
                              dimension,
                              "D mesh from ",
                              quote(arguments.text),
                              ". deal.II says: ",
                              quote(trim(cause.str()))));
      }
    catch (const InputError &error)
      {
        arguments.fail(error.what());
      }
  }
} // namespace Lamella::internal
