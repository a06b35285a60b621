#include <lamella/base/exceptions.h>
#include <lamella/formats/exodus_blocks.h>
#include <lamella/mesh/raw_mesh.h>
#include <lamella/parameters/files.h>

#ifdef LAMELLA_WITH_NETCDF
#  include <netcdf.h>
#  include <netcdf_mem.h>
#endif

#include <utility>

namespace Lamella::internal
{
#ifdef LAMELLA_WITH_NETCDF
  namespace
  {
    /** A netCDF file in memory. What it lacks reads as empty. */
    class NetCdf
    {
    public:
      explicit NetCdf(const std::string &bytes)
        : most_values(1000. * static_cast<double>(bytes.size()))
      {
        // The library reads the header of a classic file in blocks, which may
        // reach past the end of a small one. Where data are cut off, these
        // bytes read as -1 or NaN.
        contents = bytes + std::string(bytes[0] == 'C' ? 4096 : 0, '\xff');
        check(nc_open_mem(
          "mesh", NC_NOWRITE, contents.size(), contents.data(), &file));
      }
      ~NetCdf()
      {
        nc_close(file);
      }
      NetCdf(const NetCdf &) = delete;
      NetCdf &
      operator=(const NetCdf &) = delete;

      std::size_t
      dimension(const std::string &name) const
      {
        int         id     = 0;
        std::size_t length = 0;
        if (nc_inq_dimid(file, name.c_str(), &id) == NC_NOERR)
          check(nc_inq_dimlen(file, id, &length));
        check(static_cast<double>(length) > most_values ? NC_EDIMSIZE :
                                                          NC_NOERR);
        return length;
      }

      /** All of a variable, or with @p last_step its last row. */
      std::vector<double>
      numbers(const std::string &name, const bool last_step = false) const
      {
        Variable v = find(name);
        if (last_step && v.size > 0 && !v.lengths.empty())
          {
            v.size /= v.lengths[0];
            v.starts[0] = std::exchange(v.lengths[0], 1) - 1;
          }
        std::vector<double> values(v.size);
        if (v.size > 0)
          check(nc_get_vara_double(
            file, v.id, v.starts.data(), v.lengths.data(), values.data()));
        return values;
      }

      /** The rows of a table of characters. */
      std::vector<std::string>
      names(const std::string &name) const
      {
        const Variable           v = find(name);
        std::vector<std::string> rows;
        if (v.size == 0 || v.lengths.size() != 2)
          return rows;
        std::string text(v.size, '\0');
        check(nc_get_var_text(file, v.id, text.data()));
        for (std::size_t i = 0; i < v.size; i += v.lengths[1])
          rows.push_back(up_to_zero(text.substr(i, v.lengths[1])));
        return rows;
      }

      std::string
      attribute(const std::string &variable, const char *name) const
      {
        const int   id     = find(variable).id;
        std::size_t length = 0;
        check(nc_inq_attlen(file, id, name, &length));
        std::string text(length, '\0');
        check(nc_get_att_text(file, id, name, text.data()));
        return up_to_zero(text);
      }

    private:
      struct Variable
      {
        int                      id   = 0;
        std::size_t              size = 0;
        std::vector<std::size_t> starts, lengths;
      };

      static std::string
      up_to_zero(const std::string &text)
      {
        return to_utf8(trim(text.substr(0, text.find('\0'))));
      }

      static void
      check(const int status)
      {
        if (status != NC_NOERR)
          throw InputError(
            concat("The file is truncated or damaged. The netCDF "
                   "library says: ",
                   nc_strerror(status),
                   "."));
      }

      Variable
      find(const std::string &name) const
      {
        Variable v;
        int      rank = 0;
        if (nc_inq_varid(file, name.c_str(), &v.id) != NC_NOERR)
          return v;
        check(nc_inq_varndims(file, v.id, &rank));
        std::vector<int> dimensions(rank);
        check(nc_inq_vardimid(file, v.id, dimensions.data()));
        double size = 1;
        for (const int id : dimensions)
          {
            check(nc_inq_dimlen(file, id, &v.lengths.emplace_back()));
            size *= static_cast<double>(v.lengths.back());
          }
        check(size > most_values ? NC_EVARSIZE : NC_NOERR);
        v.size = static_cast<std::size_t>(size);
        v.starts.resize(rank);
        return v;
      }

      /** More than even a compressed file can hold. */
      double      most_values;
      std::string contents;
      int         file = -1;
    };


    /** Blocks are materials. Side sets and node sets are boundaries. */
    class ExodusReader
    {
    public:
      explicit ExodusReader(const std::string &bytes)
        : file(bytes)
      {}

      RawMesh
      read(const bool with_fields)
      {
        read_nodes();
        read_sets("el_blk", "eb", &ExodusReader::read_block);
        read_sets("side_sets", "ss", &ExodusReader::read_sides);
        add_sides();
        read_sets("node_sets", "ns", &ExodusReader::read_node_set);
        if (with_fields)
          {
            read_nodal_fields();
            read_element_fields();
          }
        return std::move(mesh);
      }

    private:
      static unsigned int
      index_of(const double number, const std::size_t n, const char *what)
      {
        if (!(number >= 1 && number <= static_cast<double>(n)))
          throw InputError(
            concat(what, " ", number, " is used but not defined."));
        return static_cast<unsigned int>(number) - 1;
      }

      void
      read_nodes()
      {
        const std::size_t n   = file.dimension("num_nodes");
        n_coordinates         = file.dimension("num_dim");
        std::vector<double> x = file.numbers("coord");
        if (x.empty())
          for (const char *name : {"coordx", "coordy", "coordz"})
            for (const double value : file.numbers(name))
              x.push_back(value);
        if (n == 0 || n_coordinates > 3 || x.size() < n * n_coordinates)
          throw InputError("The format is not recognized. It is a netCDF or "
                           "HDF5 file, but has no Exodus II or MED mesh.");
        mesh.nodes.resize(n);
        for (std::size_t i = 0; i < n * n_coordinates; ++i)
          mesh.nodes[i % n][i / n] = x[i];
      }

      void
      read_sets(const std::string &kind,
                const std::string &prefix,
                void (ExodusReader::*read_one)(const std::string &,
                                               RawMesh::Set &))
      {
        const std::vector<double>      ids   = file.numbers(prefix + "_prop1");
        const std::vector<std::string> names = file.names(prefix + "_names");
        const std::size_t              n     = file.dimension("num_" + kind);
        if (ids.size() < n)
          throw InputError("The file lacks the ids in " + prefix + "_prop1.");
        for (std::size_t s = 0; s < n; ++s)
          {
            RawMesh::Set &set = mesh.sets.emplace_back();
            set.id   = std::abs(ids[s]) < 1e18 ? std::llround(ids[s]) : 0;
            set.name = s < names.size() ? names[s] : "";
            (this->*read_one)(std::to_string(s + 1), set);
          }
      }

      void
      read_block(const std::string &place, RawMesh::Set &set)
      {
        ExodusBlock &block = blocks.emplace_back();
        block.label = set.name.empty() ? concat(*set.id) : quote(set.name);
        block.first = block.end = mesh.elements.size();
        block.width             = file.dimension("num_nod_per_el" + place);
        for (const double node : file.numbers("connect" + place))
          block.nodes.push_back(index_of(node, mesh.nodes.size(), "Node"));
        if (block.nodes.empty())
          return;

        block.set_type(file.attribute("connect" + place, "elem_type"),
                       n_coordinates,
                       mesh.notes);
        for (std::size_t i = 0; i + block.width <= block.nodes.size();
             i += block.width)
          set.elements.push_back(
            mesh.add_element(block.type,
                             static_cast<long long>(++block.end),
                             {&block.nodes[i], block.type->n_nodes()}));
      }

      /** What the numbers mean is known only when all have been read. */
      void
      read_sides(const std::string &place, RawMesh::Set & /*set*/)
      {
        constexpr std::size_t     most_sides = 6;
        const std::vector<double> elements   = file.numbers("elem_ss" + place);
        std::vector<double>       sides      = file.numbers("side_ss" + place);
        sides.resize(elements.size());
        for (std::size_t i = 0; i < elements.size(); ++i)
          {
            const unsigned int e = index_of(
              elements[i], blocks.empty() ? 0 : blocks.back().end, "Element");
            std::partition_point(
              blocks.begin(),
              blocks.end(),
              [=](const ExodusBlock &b) { return b.end <= e; })
              ->used_sides.push_back(
                {static_cast<unsigned int>(mesh.sets.size() - 1),
                 e,
                 index_of(sides[i], most_sides, "Side")});
          }
      }

      void
      add_sides()
      {
        find_shells(blocks, n_coordinates, mesh.notes);
        for (const ExodusBlock &block : blocks)
          if (!block.used_sides.empty())
            {
              const auto corners = block.sides();
              for (const auto &[set, e, number] : block.used_sides)
                if (const unsigned int side = mesh.add_side(
                      e + 1,
                      block.nodes_of(e),
                      corners[index_of(number + 1, corners.size(), "Side")]);
                    side != invalid_index)
                  mesh.sets[set].elements.push_back(side);
            }
      }

      void
      read_node_set(const std::string &place, RawMesh::Set &set)
      {
        for (const double node : file.numbers("node_ns" + place))
          set.nodes.push_back(index_of(node, mesh.nodes.size(), "Node"));

        // The two kinds are numbered separately, and an id means the sides.
        if (set.name.empty())
          set.name = concat("nodeset ", *set.id);
        const std::vector<double> taken = file.numbers("ss_prop1");
        if (std::count(taken.begin(), taken.end(), *set.id) > 0)
          set.id.reset();
      }

      /** Those of the last time step. What was never written is NaN. */
      std::vector<double>
      last_values(const std::string &variable) const
      {
        std::vector<double> values = file.numbers(variable, true);
        std::replace(values.begin(), values.end(), NC_FILL_DOUBLE, double(NAN));
        return values;
      }

      /** Older files have one array for all variables. meshio gives a vector
       * one variable, with further dimensions. */
      void
      read_nodal_fields()
      {
        const std::vector<std::string> names = file.names("name_nod_var");
        const std::vector<double>      all   = last_values("vals_nod_var");
        const std::size_t              n     = mesh.nodes.size();
        for (std::size_t v = 0; v < names.size(); ++v)
          {
            const std::vector<double> values =
              all.size() == names.size() * n ?
                std::vector<double>(all.data() + v * n,
                                    all.data() + (v + 1) * n) :
                last_values(concat("vals_nod_var", v + 1));
            if (values.size() % n != 0)
              throw InputError("The variable " + quote(names[v]) +
                               " does not have a value for each node.");
            const std::size_t width = values.size() / n;
            for (std::size_t k = 0; k < width; ++k)
              {
                RawMesh::Field &field = mesh.field(names[v], false, k, width);
                for (std::size_t i = 0; i < n; ++i)
                  field.set(i, values[i * width + k]);
              }
          }
      }

      void
      read_element_fields()
      {
        const std::vector<std::string> names = file.names("name_elem_var");
        for (std::size_t v = 0; v < names.size(); ++v)
          for (std::size_t b = 0; b < blocks.size(); ++b)
            {
              RawMesh::Field &field = mesh.field(names[v], true, 0, 1);
              std::size_t     e     = blocks[b].first;
              for (const double value :
                   last_values(concat("vals_elem_var", v + 1, "eb", b + 1)))
                field.set(e++, value);
            }
      }

      NetCdf                   file;
      RawMesh                  mesh;
      std::size_t              n_coordinates = 0;
      std::vector<ExodusBlock> blocks;
    };
  } // namespace


  RawMesh
  read_exodus(const std::string &bytes, const bool with_fields)
  {
    return ExodusReader(bytes).read(with_fields);
  }
#else
  RawMesh
  read_exodus(const std::string & /*bytes*/, const bool /*with_fields*/)
  {
    lacks_library("Exodus II", "libnetcdf-dev");
  }
#endif
} // namespace Lamella::internal
