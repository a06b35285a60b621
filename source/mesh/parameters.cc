#include <lamella/mesh/parameters.h>

namespace Lamella::internal
{
  void
  FieldParameters::declare(Declarations &d)
  {
    d.add_text("File",
               file,
               "",
               "a path",
               "Columns of text, with a row for each point of a rectilinear "
               "grid. If unset, the field is the mesh file's.")
      .kind = Declarations::Kind::input_file;
    d.add_text("Column",
               column,
               "",
               "a name or a number",
               "The column, or the field of the mesh file, if it is not named "
               "like the section.")
      .kind = Declarations::Kind::names;
    d.add_choice<bool>("Interpolation",
                       nearest,
                       {{"linear", false}, {"nearest", true}},
                       "Between the points of the grid.");
  }


  void
  MeshParameters::declare(Declarations &d)
  {
    d.enter("Mesh");
    d.add_text("Generator",
               generator,
               "hyper_cube",
               "a name",
               "A function of deal.II's GridGenerator.")
      .kind = Declarations::Kind::names;
    d.add_text("Arguments",
               arguments,
               "0 : 1 : true",
               "values separated by :",
               "All of the generator's arguments. The last is often whether "
               "boundaries get different ids.");
    d.add_text("File",
               file,
               "",
               "a path",
               "A Gmsh, Abaqus, UCD, VTK, VTU, Exodus II or MED file, relative "
               "to the parameter "
               "file. It replaces the generator.")
      .kind = Declarations::Kind::input_file;
    d.add_integer("Subdivisions",
                  subdivisions,
                  "1",
                  1,
                  1000000,
                  "Cut each coarse cell into this many in each direction.");
    d.add_integer(
      "Refinements",
      refinements,
      "0",
      0,
      100,
      "Then bisect this many times. H/h is Subdivisions * 2^Refinements.");
    d.add_text("Transformation",
               transformation,
               "",
               "expressions separated by ;",
               "Where each point of the fine mesh is moved to. Straight cells "
               "stay straight.");

    d.families.push_back(
      {"Field",
       "temperature",
       "Makes data a variable of expressions, with this name.",
       [this](Declarations &inner, const Setting &label) {
         fields.emplace_back().name = label;
         fields.back().declare(inner);
       }});
  }


} // namespace Lamella::internal
