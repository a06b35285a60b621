#include <lamella/mesh/parameters.h>

namespace Lamella::internal
{
  void
  MeshParameters::declare(Declarations &d)
  {
    d.enter("Mesh");
    d.add_text("Generator",
               generator,
               "hyper_cube",
               "a name",
               "A function of deal.II's GridGenerator.");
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
               "A Gmsh, Abaqus, UCD or VTK file, relative to the parameter "
               "file. It replaces the generator.");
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
  }


} // namespace Lamella::internal
