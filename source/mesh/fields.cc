#include <lamella/base/exceptions.h>
#include <lamella/mesh/cell_locator.h>
#include <lamella/mesh/fields.h>
#include <lamella/parameters/data_grid.h>
#include <lamella/parameters/expression_text.h>
#include <lamella/parameters/files.h>

namespace Lamella::internal
{
  namespace
  {
    /** In reference coordinates. A fine cell's nodes lie on the coarse one only
     * up to the interpolation of its shape. */
    constexpr double farthest_outside = 1e-2;

    /** A copy of a mesh with its data, which the fields share. */
    struct Source
    {
      explicit Source(CoarseMesh copy)
        : mesh(std::move(copy))
        , locator(mesh)
      {}

      double
      value(const MeshData &field, const Point &x, Stencil *stencil) const
      {
        double       least = farthest_outside;
        unsigned int cell  = invalid_index;
        Point        reference;
        for (const unsigned int c : locator.cells_near({x, x}))
          if (const auto at = locator.locate(c, x);
              at && mesh.reference().excess(*at) < least)
            std::tie(least, cell, reference) =
              std::tuple(mesh.reference().excess(*at), c, *at);
        if (cell == invalid_index)
          throw InputError("The point " + to_text(x, mesh.dimension) +
                           " is outside the mesh.");

        const std::size_t n = field.on_cells ? 1 : mesh.nodes_of(cell).size();
        const std::vector<Point> nodal(&field.values[cell * n],
                                       &field.values[cell * n] + n);
        const double             value =
          n == 1 ? nodal[0][0] : locator.interpolate(nodal, reference).first[0];
        if (!std::isfinite(value))
          throw InputError("The mesh file has no value at " +
                           to_text(x, mesh.dimension) + ".");
        if (stencil != nullptr && n > 1)
          {
            const DenseMatrix weights =
              mesh.reference().lagrange(mesh.shape_points, {&reference, 1});
            stencil->values.assign(&field.values[cell * n],
                                   &field.values[cell * n] + n);
            for (unsigned int i = 0; i < n; ++i)
              stencil->weights.push_back(weights(0, i));
          }
        return value;
      }

      const CoarseMesh  mesh;
      const CellLocator locator;
    };

    Fields::mapped_type
    read_grid(const FieldParameters &field, const unsigned int dimension)
    {
      std::string context;
      try
        {
          const std::string bytes =
            read_bytes(field.file.text, "data file", DataGrid::most_bytes);
          context =
            "The data file " + quote(field.file.text) + " cannot be used. ";
          const auto grid = std::make_shared<const DataGrid>(
            DataTable(bytes), dimension, field.column.text, field.name.text);
          return
            [grid, nearest = field.nearest](const Point &x, Stencil *stencil) {
              return grid->value(x, nearest, stencil);
            };
        }
      catch (const InputError &error)
        {
          field.file.fail(context + error.what());
        }
    }
  } // namespace


  Fields
  declared_fields(const MeshParameters &parameters)
  {
    Fields fields;
    for (const FieldParameters &field : parameters.fields)
      {
        if (!is_free_name(canonical(field.name.text)) ||
            canonical(field.name.text) == "pi")
          field.name.fail(quote(field.name.text) +
                          " cannot be the name of a field. Use letters, digits "
                          "and \"_\", and not the name "
                          "of a coordinate or function. Column can give the "
                          "name that the file has.");
        if (field.file.empty() && parameters.file.empty())
          field.name.fail("The field needs a File of its own, since there is "
                          "no Mesh/File to take it from.");
        if (field.file.empty() && !parameters.transformation.empty())
          field.name.fail("A field of the mesh file cannot be used with a "
                          "Mesh/Transformation.");
        if (field.file.empty() && field.nearest)
          field.name.fail("Interpolation = nearest needs a File with a grid.");
        fields[field.name.text] = nullptr;
      }
    return fields;
  }


  Fields
  load_fields(const MeshParameters &parameters, const CoarseMesh &mesh)
  {
    const auto source =
      mesh.data.empty() ? nullptr : std::make_shared<const Source>(mesh);
    const auto on_mesh =
      [&](const FieldParameters &field) -> Fields::mapped_type {
      return [source, own = &source->mesh.data.at(field.name.text)](
               const Point &x, Stencil *stencil) {
        return source->value(*own, x, stencil);
      };
    };

    Fields fields = declared_fields(parameters);
    for (const FieldParameters &field : parameters.fields)
      fields[field.name.text] = [name     = field.name,
                                 function = field.file.empty() ?
                                              on_mesh(field) :
                                              read_grid(field, mesh.dimension)](
                                  const Point &x, Stencil *stencil) {
        try
          {
            return function(x, stencil);
          }
        catch (const InputError &error)
          {
            name.fail(error.what());
          }
      };
    return fields;
  }
} // namespace Lamella::internal
