#include <lamella/base/text.h>
#include <lamella/mesh/cell_labels.h>
#include <lamella/parameters/files.h>
#include <lamella/results/vtu.h>
#include <lamella/results/vtu_file.h>

#include <iomanip>
#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** In the order of sample_cell(). */
    std::vector<VtkField>
    fields_of(const Materials &materials)
    {
      std::vector<VtkField> fields = {{"displacement", 3},
                                      {"pressure"},
                                      {"stress", 9},
                                      {"strain", 9},
                                      {"von_mises_stress"},
                                      {"material", 1, true},
                                      {"shear_modulus"},
                                      {"poisson_ratio"},
                                      {"subdomain", 1, true}};
      if (materials.is_finite_strain())
        fields.insert(fields.end(), {{"stretches", 3}, {"J"}});
      if (materials.depends_on_flow())
        fields.insert(fields.end(), {{"viscosity"}, {"strain_rate"}});
      return fields;
    }

    /** Where a cell is sampled, and how VTK joins those points. */
    struct Drawing
    {
      ShapeTable table;
      VtkPattern pattern;
    };

    /**
     * The points of a box in VTK's order: by vertices, edges and faces. In each
     * direction these lie at the start (0), between (1) or at the end (2).
     */
    std::vector<unsigned int>
    in_vtk_order(const Index3 &extent)
    {
      std::vector<unsigned int> points;
      for (const std::string &place :
           split("000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 "
                 "012 001 201 021 221 011 211 101 121 110 112 111",
                 ' '))
        for (unsigned int i = 0; i < volume_of(extent); ++i)
          {
            const Index3 p = position_in(extent, i);
            std::string  own;
            for (unsigned int k = 0; k < 3; ++k)
              own += p[k] == 0 ? '0' : p[k] + 1 < extent[k] ? '1' : '2';
            if (own == place)
              points.push_back(i);
          }
      return points;
    }

    /** Equidistant points, as one Lagrange cell or as small linear ones. */
    Drawing
    draw_box(const FiniteElement &fe, const bool high_order)
    {
      const unsigned int  d = fe.dimension, side = high_order ? fe.degree : 1;
      std::vector<double> line;
      for (unsigned int i = 0; i <= fe.degree; ++i)
        line.push_back(static_cast<double>(i) / fe.degree);

      const Index3 points = cube(fe.degree + 1, d), box = cube(side + 1, d),
                   boxes = cube(fe.degree / side, d);
      VtkPattern pattern;
      pattern.n_points = volume_of(points);
      if (high_order)
        pattern.type = d == 2 ? VtkCell::lagrange_quadrilateral :
                                VtkCell::lagrange_hexahedron;
      else
        pattern.type = d == 2 ? VtkCell::quadrilateral : VtkCell::hexahedron;
      pattern.cells.assign(volume_of(boxes), in_vtk_order(box));
      for (unsigned int b = 0; b < pattern.cells.size(); ++b)
        for (unsigned int &i : pattern.cells[b])
          i = index_in(points, position_in(boxes, b)) +
              index_in(points, position_in(box, i));
      return {ShapeTable(fe, Grid(d, line)), pattern};
    }

    /** The vertices and the edges' centres, as one quadratic cell or as small
     * linear ones. */
    Drawing
    draw_simplex(const FiniteElement &fe, const bool high_order)
    {
      std::vector<Point> points = fe.reference.nodes({0, 0.5, 1});
      std::swap(points[fe.dimension + 2],
                points[fe.dimension + 3]); // VTK has the edge 12 before 02.

      VtkPattern pattern;
      pattern.n_points = points.size();
      if (high_order)
        {
          pattern.type = fe.dimension == 2 ? VtkCell::quadratic_triangle :
                                             VtkCell::quadratic_tetrahedron;
          std::vector<unsigned int> &cell =
            pattern.cells.emplace_back(points.size());
          std::iota(cell.begin(), cell.end(), 0);
          return {ShapeTable(fe, points), pattern};
        }

      pattern.type =
        fe.dimension == 2 ? VtkCell::triangle : VtkCell::tetrahedron;
      for (const SubSimplex &part : subdivide_simplex(fe.dimension, 2))
        {
          std::vector<unsigned int> &cell = pattern.cells.emplace_back();
          for (unsigned int v = 0; v <= fe.dimension; ++v)
            cell.push_back(
              std::find(points.begin(),
                        points.end(),
                        Point(part[v][1], part[v][2], part[v][3]) * 0.5) -
              points.begin());
        }
      return {ShapeTable(fe, points), pattern};
    }

    /** For each cell, the id of the last group that has it, or that
     * group's place from one. */
    CellLabels<long long>
    material_ids(const CoarseMesh &mesh)
    {
      CellLabels<long long> ids(mesh.n_cells());
      long long             place = 0;
      for (const Group &group : mesh.groups)
        if (group.dimension == mesh.dimension)
          {
            ++place;
            for (const MeshEntity &entity : group.entities)
              ids.update(mesh, entity, [&](long long &id) {
                id = group.id.value_or(place);
              });
          }
      return ids;
    }

    void
    sample_cell(const Solution      &solution,
                const unsigned int   c,
                const ShapeTable    &table,
                const long long      material_id,
                const std::uint64_t  subdomain,
                std::vector<double> &rows)
    {
      const Problem                 &problem = solution.problem;
      const CellValues               values(table, problem.nodes_of(c));
      const std::vector<FieldValues> at_points = solution.fields(c, values);
      const Material                &material  = problem.materials[c];
      const double                   nu        = material.poisson_ratio();
      const bool is_finite_strain = problem.model.materials.is_finite_strain(),
                 is_flow          = problem.model.materials.depends_on_flow();

      // At a flat corner of a cell, derivatives do not exist.
      const auto add = [&](const auto &list) {
        for (const double value : list)
          rows.push_back(std::isfinite(value) ? value : 0);
      };
      for (unsigned int q = 0; q < at_points.size(); ++q)
        {
          const FieldValues &f = at_points[q];
          add(values.positions[q]);
          add(f.displacement);
          add(std::array{f.pressure});
          std::for_each(f.stress.begin(), f.stress.end(), add);
          std::for_each(f.strain.begin(), f.strain.end(), add);
          add(std::array{f.von_mises_stress(),
                         static_cast<double>(material_id),
                         is_flow ? f.viscosity : material.mu,
                         nu,
                         static_cast<double>(subdomain)});
          if (is_finite_strain)
            add(std::array{
              f.stretches[0], f.stretches[1], f.stretches[2], f.volume_ratio});
          if (is_flow)
            add(std::array{f.viscosity, f.strain_rate});
        }
    }

    void
    write_own_cells(const Solution              &solution,
                    const Span<std::uint64_t>    subdomains,
                    const std::filesystem::path &path,
                    const bool                   high_order)
    {
      const Problem &problem = solution.problem;
      const Drawing  drawing = (problem.model.fe.reference.simplex ?
                                  draw_simplex :
                                  draw_box)(problem.model.fe, high_order);
      const CellLabels<long long> ids =
        material_ids(problem.model.geometry.mesh);
      write_vtu_file(path,
                     drawing.pattern,
                     fields_of(problem.model.materials),
                     problem.system.n_owned_cells,
                     [&](const std::size_t c, std::vector<double> &rows) {
                       const std::uint64_t id = problem.system.cells[c].id;
                       sample_cell(solution,
                                   c,
                                   drawing.table,
                                   ids.at(problem.model.coarse_cell(id), id),
                                   subdomains[c],
                                   rows);
                     });
    }

    std::string
    piece_name(const std::string &name, const unsigned int rank)
    {
      return concat(name, ".", std::setw(4), std::setfill('0'), rank, ".vtu");
    }
  } // namespace


  std::string
  write_vtu(const Solution              &solution,
            const Span<std::uint64_t>    subdomains,
            const std::filesystem::path &directory,
            const std::string           &name,
            const bool                   high_order_cells)
  {
    const Communicator &comm   = solution.problem.communicator();
    const CellSystem   &system = solution.problem.system;
    comm.all_or_none([&]() {
      if (system.n_owned_cells > 0)
        write_own_cells(solution,
                        subdomains,
                        directory / (comm.size() == 1 ?
                                       name + ".vtu" :
                                       piece_name(name, comm.rank())),
                        high_order_cells);
    });
    if (comm.size() == 1)
      return name + ".vtu";

    const std::vector<std::uint64_t> n_cells =
      comm.all_gather(system.n_owned_cells);
    std::vector<std::string> pieces;
    for (unsigned int rank = 0; rank < comm.size(); ++rank)
      if (n_cells[rank] > 0)
        pieces.push_back(piece_name(name, rank));
    comm.all_or_none([&]() {
      if (comm.rank() == 0)
        write_pvtu_file(directory / (name + ".pvtu"),
                        fields_of(solution.problem.model.materials),
                        pieces);
    });
    return name + ".pvtu";
  }


  void
  write_pvd(const std::filesystem::path                       &path,
            const std::vector<std::pair<double, std::string>> &files)
  {
    write_atomically(path, [&](std::ostream &out) {
      out << "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" "
             "version=\"0.1\">\n<Collection>\n";
      for (const auto &[time, file] : files)
        out << "<DataSet timestep=\"" << exact_text(time) << "\" file=\""
            << file << "\"/>\n";
      out << "</Collection>\n</VTKFile>\n";
    });
  }
} // namespace Lamella::internal
