#include <lamella/base/parallel.h>
#include <lamella/base/text.h>
#include <lamella/parameters/files.h>
#include <lamella/results/compression.h>
#include <lamella/results/vtu_file.h>

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <fstream>

namespace Lamella::internal
{
  namespace
  {
    /** Enough to be worth starting zlib for, and few enough for the cache. */
    constexpr std::size_t points_per_block = 4096;

    /** The blocks that are in memory at once, for each thread. */
    constexpr std::size_t blocks_per_thread = 4;

    const VtkField coordinates = {"Points", 3, true};

    std::string
    attributes(const VtkField &field)
    {
      return concat("type=\"Float",
                    field.double_precision ? 64 : 32,
                    "\" Name=\"",
                    field.name,
                    field.components > 1 ?
                      concat("\" NumberOfComponents=\"", field.components) :
                      "",
                    "\"");
    }

    /** Later versions order the edges of a Lagrange hexahedron differently,
     * and meshio refuses them. */
    std::string
    file_header(const std::string &type)
    {
      return concat("<?xml version=\"1.0\"?>\n<VTKFile type=\"",
                    type,
                    R"(" version="1.0" header_type="UInt64" byte_order=")",
                    __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "Little" :
                                                                "Big",
                    "Endian\" compressor=\"vtkZLibDataCompressor\">\n");
    }

    /** Only the last bytes of a text may be no multiple of three. */
    void
    write_base64(const void *data, const std::size_t size, std::ostream &out)
    {
      constexpr const char *digits =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
      const auto *bytes = static_cast<const unsigned char *>(data);
      std::string text((size + 2) / 3 * 4, '=');
      for (std::size_t i = 0; i < size; i += 3)
        {
          const std::size_t n    = std::min<std::size_t>(3, size - i);
          unsigned int      bits = 0;
          for (std::size_t j = 0; j < n; ++j)
            bits |= bytes[i + j] << (16 - 8 * j);
          for (std::size_t j = 0; j <= n; ++j)
            text[i / 3 * 4 + j] = digits[bits >> (18 - 6 * j) & 63];
        }
      out << text;
    }

    /** One array's entries for a run of cells, compressed. */
    struct Block
    {
      template <typename T>
      explicit Block(const std::vector<T> &values)
        : size(values.size() * sizeof(T))
        , bytes(compress_quickly(values.data(), size))
      {}

      std::uint64_t size;
      std::string   bytes;
    };

    /** The columns of one field in a table of points. */
    template <typename Number>
    Block
    extract(const std::vector<double> &table,
            const std::size_t          n_points,
            const unsigned int         first,
            const unsigned int         components)
    {
      std::vector<Number> values(n_points * components);
      const std::size_t   width = table.size() / n_points;
      for (std::size_t q = 0; q < n_points; ++q)
        for (unsigned int k = 0; k < components; ++k)
          // At a flat corner of a spectral cell, derivatives do not exist.
          if (const double value = table[q * width + first + k];
              std::isfinite(value))
            values[q * components + k] = static_cast<Number>(value);
      return Block(values);
    }

    /** Add the arrays "connectivity", "offsets" and "types". */
    template <typename Index>
    void
    add_topology(const VtkPattern   &pattern,
                 const VtkPoints    &numbering,
                 const std::size_t   begin,
                 const std::size_t   end,
                 std::vector<Block> &blocks)
    {
      std::vector<Index> points, offsets;
      const std::size_t  before =
        begin * pattern.cells.size() * pattern.cells[0].size();
      for (std::size_t c = begin; c < end; ++c)
        for (const std::vector<unsigned int> &cell : pattern.cells)
          {
            for (const unsigned int point : cell)
              points.push_back(numbering.index(c, point));
            offsets.push_back(before + points.size());
          }
      blocks.emplace_back(points);
      blocks.emplace_back(offsets);
      blocks.emplace_back(std::vector<VtkCell>(offsets.size(), pattern.type));
    }

    /**
     * Blocks are made cell by cell, but the file has them array by array. In
     * between they wait on disk, in a file that has no name.
     */
    class Spool
    {
    public:
      explicit Spool(const std::filesystem::path &beside)
      {
        const std::string name = concat(beside.string(), ".", getpid());
        file.exceptions(std::ios::failbit | std::ios::badbit);
        file.open(name,
                  std::ios::in | std::ios::out | std::ios::trunc |
                    std::ios::binary);
        std::filesystem::remove(name);
      }

      /** Take the next block of each array. */
      void
      add(const std::size_t first_array, const std::vector<Block> &blocks)
      {
        arrays.resize(std::max(arrays.size(), first_array + blocks.size()));
        for (std::size_t a = 0; a < blocks.size(); ++a)
          {
            arrays[first_array + a].push_back(
              {end, blocks[a].bytes.size(), blocks[a].size});
            file << blocks[a].bytes;
            end += blocks[a].bytes.size();
          }
      }

      void
      write_array(const std::size_t  a,
                  const std::string &attributes,
                  std::ostream      &out)
      {
        std::vector<std::uint64_t> header = {
          arrays[a].size(), arrays[a].front().size, arrays[a].back().size};
        for (const Entry &entry : arrays[a])
          header.push_back(entry.stored_size);
        out << "<DataArray " << attributes << " format=\"binary\">\n";
        write_base64(header.data(), header.size() * sizeof(header[0]), out);

        std::string bytes;
        for (const Entry &entry : arrays[a])
          {
            const std::size_t left = bytes.size();
            bytes.resize(left + entry.stored_size);
            file.seekg(static_cast<std::streamoff>(entry.start));
            file.read(&bytes[left],
                      static_cast<std::streamsize>(entry.stored_size));
            const std::size_t whole = bytes.size() / 3 * 3;
            write_base64(bytes.data(), whole, out);
            bytes.erase(0, whole);
          }
        write_base64(bytes.data(), bytes.size(), out);
        out << "\n</DataArray>\n";
      }

    private:
      struct Entry
      {
        std::uint64_t start, stored_size, size;
      };

      std::fstream                    file;
      std::uint64_t                   end = 0;
      std::vector<std::vector<Entry>> arrays;
    };

    /** All that one file has. Its arrays are the coordinates, the fields, and
     * the three of add_topology(). */
    struct Piece
    {
      bool
      has_long_indices() const
      {
        return points.n_cells * pattern.cells.size() * pattern.cells[0].size() >
               INT32_MAX;
      }

      /** The rows of the points from @p begin to @p end. */
      void
      tabulate(const std::size_t    begin,
               const std::size_t    end,
               std::vector<double> &table) const
      {
        const auto later =
          std::upper_bound(points.starts.begin(), points.starts.end(), begin);
        thread_local std::vector<double> rows;
        table.clear();
        std::size_t next = begin;
        for (std::size_t c = points.starts.empty() ?
                               begin / points.per_cell :
                               later - points.starts.begin() - 1;
             next < end;
             ++c)
          {
            if (points.start(c + 1) == points.start(c))
              continue;
            rows.clear();
            sample(c, rows);
            const std::size_t width = rows.size() / points.per_cell;
            for (unsigned int i = 0; i < points.per_cell && next < end; ++i)
              if (points.index(c, i) == next)
                {
                  table.insert(
                    table.end(), &rows[i * width], &rows[i * width] + width);
                  ++next;
                }
          }
      }

      std::vector<Block>
      compress_points(const std::size_t begin, const std::size_t end) const
      {
        thread_local std::vector<double> table;
        tabulate(begin, end, table);

        std::vector<Block> blocks;
        unsigned int       column = 0;
        const auto         add    = [&](const VtkField &field) {
          blocks.push_back(
            (field.double_precision ?
                          extract<double> :
                          extract<float>)(table, end - begin, column, field.components));
          column += field.components;
        };
        add(coordinates);
        std::for_each(fields.begin(), fields.end(), add);
        return blocks;
      }

      std::vector<Block>
      compress_cells(const std::size_t begin, const std::size_t end) const
      {
        std::vector<Block> blocks;
        (has_long_indices() ?
           add_topology<std::int64_t> :
           add_topology<std::int32_t>)(pattern, points, begin, end, blocks);
        return blocks;
      }

      void
      fill(Spool &spool) const
      {
        const auto add = [&](const std::size_t first_array,
                             const std::size_t n,
                             const std::size_t step,
                             const auto        compress) {
          const std::size_t n_blocks = (n + step - 1) / step,
                            at_once  = blocks_per_thread * n_threads();
          for (std::size_t first = 0; first < n_blocks; first += at_once)
            {
              std::vector<std::vector<Block>> batch(
                std::min(at_once, n_blocks - first));
              parallel_for(batch.size(), 1, [&](const std::size_t i) {
                const std::size_t begin = (first + i) * step;
                batch[i] = (this->*compress)(begin, std::min(begin + step, n));
              });
              for (const std::vector<Block> &blocks : batch)
                spool.add(first_array, blocks);
            }
        };
        const std::size_t step = 1 + points_per_block / points.per_cell;
        add(0,
            points.start(points.n_cells),
            step * points.per_cell,
            &Piece::compress_points);
        add(fields.size() + 1, points.n_cells, step, &Piece::compress_cells);
      }

      void
      write(Spool &spool, std::ostream &out) const
      {
        out << file_header("UnstructuredGrid") << "<UnstructuredGrid>\n"
            << "<Piece NumberOfPoints=\"" << points.start(points.n_cells)
            << "\" NumberOfCells=\"" << points.n_cells * pattern.cells.size()
            << "\">\n<Points>\n";
        spool.write_array(0, attributes(coordinates), out);

        out << "</Points>\n<Cells>\n";
        const std::string index =
          concat("type=\"Int", has_long_indices() ? 64 : 32, "\" Name=");
        spool.write_array(fields.size() + 1, index + "\"connectivity\"", out);
        spool.write_array(fields.size() + 2, index + "\"offsets\"", out);
        spool.write_array(
          fields.size() + 3, R"(type="UInt8" Name="types")", out);

        out << "</Cells>\n<PointData>\n";
        for (std::size_t f = 0; f < fields.size(); ++f)
          spool.write_array(f + 1, attributes(fields[f]), out);
        out << "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
      }

      const VtkPattern            &pattern;
      const VtkPoints             &points;
      const std::vector<VtkField> &fields;
      const VtkSampler            &sample;
    };
  } // namespace


  void
  write_vtu_file(const std::filesystem::path &path,
                 const VtkPattern            &pattern,
                 const VtkPoints             &points,
                 const std::vector<VtkField> &fields,
                 const VtkSampler            &sample)
  {
    write_atomically(path, [&](std::ostream &out) {
      try
        {
          const Piece piece{pattern, points, fields, sample};
          Spool       spool(path);
          piece.fill(spool);
          piece.write(spool, out);
        }
      catch (const std::ios::failure &)
        {
          out.setstate(std::ios::badbit);
        }
    });
  }


  void
  write_pvtu_file(const std::filesystem::path    &path,
                  const std::vector<VtkField>    &fields,
                  const std::vector<std::string> &pieces)
  {
    write_atomically(path, [&](std::ostream &out) {
      out << file_header("PUnstructuredGrid")
          << "<PUnstructuredGrid GhostLevel=\"0\">\n<PPointData>\n";
      for (const VtkField &field : fields)
        out << "<PDataArray " << attributes(field) << "/>\n";
      out << "</PPointData>\n<PPoints>\n<PDataArray " << attributes(coordinates)
          << "/>\n</PPoints>\n";
      for (const std::string &piece : pieces)
        out << "<Piece Source=\"" << piece << "\"/>\n";
      out << "</PUnstructuredGrid>\n</VTKFile>\n";
    });
  }
} // namespace Lamella::internal
