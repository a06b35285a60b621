#include <lamella/base/exceptions.h>
#include <lamella/mesh/mesh_file.h>
#include <lamella/mesh/raw_mesh.h>
#include <lamella/parameters/files.h>

namespace Lamella::internal
{
  namespace
  {
    /** A binary file says so in its first lines, and must not be decoded. */
    bool
    is_binary_mesh(const std::string &bytes)
    {
      const std::vector<std::string> lines =
        split(std::string_view(bytes).substr(0, 1000), '\n');
      if (lines.size() < 3)
        return false;
      const std::vector<std::string> format = split(canonical(lines[1]), ' ');
      return (lines[0] == "$MeshFormat" && format.size() > 1 &&
              format[1] != "0") ||
             (canonical(lines[0]).rfind("# vtk", 0) == 0 &&
              canonical(lines[2]) == "binary");
    }

    RawMesh
    read_any_format(const std::string &contents)
    {
      const std::size_t start = contents.find_first_not_of(" \t\n");
      if (start == std::string::npos)
        throw InputError("The file is empty.");

      Scanner in(contents);
      if (canonical(contents.substr(start, 14)) == "# vtk datafile")
        {
          in.skip_past("#");
          return read_vtk(in);
        }
      if (contents[start] == '$')
        return read_gmsh(in);
      if (contents[start] == '*')
        return read_abaqus(in);

      Scanner ahead = in;
      while (ahead.peek().substr(0, 1) == "#")
        ahead.line();
      if (to_integer(ahead.peek()))
        return read_ucd(in);
      throw InputError(
        "The format is not recognized. Lamella reads Gmsh 2.2 and 4.1, Abaqus, "
        "UCD and legacy VTK "
        "meshes. A Gmsh script (.geo) must be meshed with Gmsh first.");
    }
  } // namespace


  CoarseMesh
  parse_mesh(const std::string &bytes,
             const unsigned int dimension,
             const Simplices    simplices)
  {
    return to_coarse_mesh(
      read_any_format(is_binary_mesh(bytes) ? bytes : decode_text(bytes)),
      dimension,
      simplices);
  }


  CoarseMesh
  load_mesh(const MeshParameters &parameters,
            const unsigned int    dimension,
            const Simplices       simplices)
  {
    const Setting &file = parameters.file;
    if (file.empty())
      return generate_mesh(
        dimension, parameters.generator, parameters.arguments);

    std::string context;
    try
      {
        const std::string bytes = read_bytes(file.text, "mesh file");
        context = "The mesh file " + quote(file.text) + " cannot be used. ";
        return parse_mesh(bytes, dimension, simplices);
      }
    catch (const InputError &error)
      {
        file.fail(context + error.what());
      }
  }
} // namespace Lamella::internal
