#include <lamella/base/exceptions.h>
#include <lamella/formats/mesh_file.h>
#include <lamella/mesh/mesh_distribution.h>
#include <lamella/mesh/raw_mesh.h>
#include <lamella/mesh/short_axes.h>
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

    /** Other formats start with numbers too, but have no such line or cell. */
    bool
    is_ucd(Scanner in, const std::string &text)
    {
      while (in.peek().substr(0, 1) == "#")
        in.line();
      if (!to_integer(in.peek()))
        return false;
      in.word();
      const std::size_t n_counts = split(canonical(in.line()), ' ').size() + 1;
      if (n_counts == 5)
        return true;
      for (const char *cell : {"quad", "hex", "tri", "tet", "prism"})
        if (n_counts > 1 && text.find(cell) != std::string::npos)
          return true;
      return false;
    }

    /** CalculiX passes over any text before the first keyword. LS-DYNA's files
     * have keywords too, but begin them with *KEYWORD. */
    bool
    is_abaqus(const std::string &text)
    {
      constexpr unsigned int longest_preamble = 100;
      Scanner                in(text);
      for (unsigned int n = 0; n < longest_preamble && !in.at_end(); ++n)
        if (const std::string word = canonical(in.word()); word[0] == '*')
          return word.rfind("*keyword", 0) != 0;
        else if (!in.at_end())
          in.line();
      return false;
    }

    RawMesh
    read_text_format(const std::string           &text,
                     const std::filesystem::path &path,
                     const bool                   with_fields)
    {
      const std::size_t start = text.find_first_not_of(" \t\n");
      if (start == std::string::npos)
        throw InputError("The file is empty.");

      Scanner           in(text);
      const std::string head = canonical(text.substr(start, 14));
      if (head == "# vtk datafile")
        {
          in.skip_past("#");
          return read_vtk(in, with_fields);
        }
      if (text[start] == '$' && text.find("$MeshFormat") != std::string::npos)
        return read_gmsh(in, with_fields);
      if (is_ucd(in, text))
        return read_ucd(in, with_fields);
      if (is_abaqus(text))
        return read_abaqus(in, path);
      throw InputError(
        "The format is not recognized. Lamella reads Gmsh 2.2 and 4.1, Abaqus, "
        "UCD, VTK, VTU, Exodus II and MED meshes. A Gmsh script (.geo) must be "
        "meshed with Gmsh first.");
    }

    RawMesh
    read_any_format(const std::string           &bytes,
                    const std::filesystem::path &path,
                    const bool                   with_fields)
    {
      const std::string head    = bytes.substr(0, 4096);
      const bool        is_hdf5 = head.rfind("\x89HDF", 0) == 0;
      if (is_hdf5)
        if (std::optional<RawMesh> mesh = read_med(bytes, with_fields))
          return std::move(*mesh);
      if (is_hdf5 || head.rfind("CDF", 0) == 0)
        return read_exodus(bytes, with_fields);

      // XML declares its own encoding.
      if (decode_text(head).find("<VTKFile") != std::string::npos)
        return read_vtu(bytes, path, with_fields);
      return read_text_format(
        is_binary_mesh(bytes) ? bytes : decode_text(bytes), path, with_fields);
    }

    /** Keep the fields that sections ask for, under those sections' names. Of
     * two with one name, that on the elements counts. */
    void
    keep_wanted(const std::deque<FieldParameters> &sections, RawMesh &raw)
    {
      decltype(raw.fields) kept;
      for (const FieldParameters &section : sections)
        if (section.file.empty())
          {
            const std::string &name =
              (section.column.empty() ? section.name : section.column).text;
            const decltype(kept)::value_type *found = nullptr;
            std::vector<std::string>          known;
            for (const auto &entry : raw.fields)
              {
                const std::string &own = entry.first.first;
                known.push_back(quote(own));
                if (own == name ||
                    (canonical(own) == canonical(name) &&
                     (found == nullptr || found->first.first != name)))
                  found = &entry;
              }
            if (found == nullptr)
              throw InputError(
                concat("It has no field ",
                       quote(name),
                       ", which the section Field ",
                       section.name.text,
                       " asks for. It has: ",
                       known.empty() ? "none" : join(known, ", "),
                       "."));
            kept[{section.name.text, found->first.second}] = found->second;
          }
      raw.fields = std::move(kept);
    }

    bool
    wants_data(const std::deque<FieldParameters> &fields)
    {
      return std::any_of(
        fields.begin(), fields.end(), [](const FieldParameters &field) {
          return field.file.empty();
        });
    }

    CoarseMesh
    read_mesh(const MeshParameters &parameters,
              const unsigned int    dimension,
              const Simplices       simplices)
    {
      const Setting &file = parameters.file;
      std::string    context;
      try
        {
          const std::string bytes = read_bytes(file.text, "mesh file");
          context = "The mesh file " + quote(file.text) + " cannot be used. ";
          return parse_mesh(
            bytes, dimension, simplices, parameters.fields, file.text);
        }
      catch (const InputError &error)
        {
          file.fail(context + error.what());
        }
    }

    /** Whether a mesh is too large, beside a rank's fine cells, for each to
     * have all of it. */
    bool
    is_worth_sharing(const CoarseMesh     &mesh,
                     const MeshParameters &parameters,
                     const unsigned int    n_ranks)
    {
      // Shares are whole coarse cells, so they are even only if they have some.
      // p4est needs all of the mesh, but is quicker where there are many fine
      // cells.
      constexpr unsigned int fewest_in_share = 16, fine_cells_for_p4est = 4;
      const double           fine_cells =
        std::pow(std::ldexp(parameters.subdivisions,
                            static_cast<int>(parameters.refinements)),
                 mesh.dimension);
      return n_ranks > 1 && mesh.n_cells() >= fewest_in_share * n_ranks &&
             (mesh.simplex || fine_cells < fine_cells_for_p4est * n_ranks);
    }
  } // namespace


  CoarseMesh
  parse_mesh(const std::string                 &bytes,
             const unsigned int                 dimension,
             const Simplices                    simplices,
             const std::deque<FieldParameters> &fields,
             const std::filesystem::path       &path)
  {
    RawMesh raw = read_any_format(bytes, path, wants_data(fields));
    keep_wanted(fields, raw);
    CoarseMesh mesh = to_coarse_mesh(std::move(raw), dimension, simplices);
    align_short_axes(mesh);
    return mesh;
  }


  CoarseMesh
  load_mesh(const Communicator   &comm,
            const MeshParameters &parameters,
            const unsigned int    dimension,
            const Simplices       simplices,
            const bool            needs_all_data)
  {
    CoarseMesh mesh;
    comm.all_or_none([&]() {
      if (parameters.file.empty())
        mesh =
          generate_mesh(dimension, parameters.generator, parameters.arguments);
      else if (comm.rank() == 0)
        mesh = read_mesh(parameters, dimension, simplices);
    });
    if (parameters.file.empty())
      return mesh;

    if (comm.any(comm.rank() == 0 &&
                 is_worth_sharing(mesh, parameters, comm.size()) &&
                 (mesh.data.empty() || !needs_all_data)))
      scatter_mesh(comm, mesh);
    else
      broadcast_mesh(comm, mesh);
    return mesh;
  }
} // namespace Lamella::internal
