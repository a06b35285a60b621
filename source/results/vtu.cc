#include <lamella/base/text.h>
#include <lamella/parameters/files.h>
#include <lamella/physics/tensors.h>
#include <lamella/results/drawing.h>
#include <lamella/results/vtu.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    /** All that is known of a point of the file. */
    struct Sample
    {
      const FieldValues &at;
      const Material    &material;
      double             material_id, subdomain;

      /** The mean outward normal of the boundary there; zero inside the body.
       */
      Point normal;
    };

    /** A field, and how to write its components. */
    struct Field : VtkField
    {
      std::function<void(const Sample &, double *)> write;
    };

    template <typename Values>
    void
    copy(const Values &values, const unsigned int n, double *out)
    {
      if constexpr (std::is_same_v<Values, double>)
        *out = values;
      else if constexpr (std::is_same_v<Values, Triad>)
        for (unsigned int k = 0; k < n; ++k)
          out[k] = values[k / 3][k % 3];
      else
        std::copy_n(values.begin(), n, out);
    }

    std::vector<Field>
    fields_of(const Materials &materials)
    {
      std::vector<Field> fields;
      const auto         add = [&](const VtkField &field, const auto value) {
        fields.push_back({field, [=](const Sample &sample, double *out) {
                            copy(value(sample), field.components, out);
                          }});
      };
      using S = const Sample &;
      add({"displacement", 3}, [](S s) { return s.at.displacement; });
      add({"pressure"}, [](S s) { return s.at.pressure; });
      add({"stress", 9}, [](S s) { return s.at.stress; });
      add({"strain", 9}, [](S s) { return s.at.strain; });
      add({"von_mises_stress"}, [](S s) { return s.at.von_mises_stress(); });
      add({"material", 1, true}, [](S s) { return s.material_id; });
      add({"shear_modulus"}, [](S s) { return s.at.modulus; });
      add({"poisson_ratio"}, [](S s) { return s.material.poisson_ratio(); });
      add({"subdomain", 1, true}, [](S s) { return s.subdomain; });
      add({"traction", 3}, [](S s) { return s.at.stress * s.normal; });
      if (materials.has_solid())
        add({"strain_energy_density"},
            [](S s) { return s.material.is_fluid ? 0 : s.at.energy; });
      if (materials.has_fluid())
        add({"dissipation_density"},
            [](S s) { return s.material.is_fluid ? s.at.energy : 0; });
      if (materials.is_finite_strain())
        {
          add({"stretches", 3}, [](S s) { return s.at.stretches(); });
          add({"J"}, [](S s) { return s.at.volume_ratio; });
        }
      if (const unsigned int n = FieldCoding(materials).n_fibres; n > 0)
        add({"fibre_stretch", n}, [](S s) { return s.at.fibre_stretches; });
      if (materials.depends_on_flow())
        {
          add({"viscosity"}, [](S s) { return s.at.modulus; });
          add({"strain_rate"}, [](S s) { return s.at.strain_rate; });
        }
      return fields;
    }

    double
    material_id(const Recovery &recovery, const unsigned int cell)
    {
      return static_cast<double>(
        recovery.groups
          .ids[recovery.groups.of(recovery.problem.cells[cell].id).back()]);
    }

    /** Number the points by their material nodes. One of those has several if
     * its cells differ in their ids, or lie on two periodic sides. */
    void
    share_points(const Recovery &recovery,
                 const Drawing  &drawing,
                 VtkPoints      &points)
    {
      const Problem &problem = recovery.problem;
      double         apart   = HUGE_VAL;
      for (const Seam &seam : problem.seams)
        apart = std::min(apart, norm(seam.period) / 2);

      struct Copy
      {
        Point       x;
        double      id       = 0;
        std::size_t previous = 0;
      };
      std::vector<Copy>        copies;
      std::vector<std::size_t> latest(recovery.nodes->size(), SIZE_MAX);
      points.starts = {0};
      for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
        {
          const std::vector<Point> nodes = problem.nodes_of(c);
          const double             id    = material_id(recovery, c);
          for (const unsigned int i : drawing.nodes)
            {
              std::size_t &last = latest[(*recovery.nodes)(c, i)], point = last;
              while (point != SIZE_MAX &&
                     (copies[point].id != id ||
                      norm(copies[point].x - nodes[i]) > apart))
                point = copies[point].previous;
              if (point == SIZE_MAX)
                {
                  copies.push_back({nodes[i], id, last});
                  point = last = copies.size() - 1;
                }
              points.indices.push_back(point);
            }
          points.starts.push_back(copies.size());
        }
    }

    /** Call `visit(cell, i, normal, is_periodic)` with the unit normal of each
     * boundary face at each of its points; at finite strain, in the deformed
     * body. */
    template <typename Visit>
    void
    for_normals(const Solution &solution,
                const Drawing  &drawing,
                const Visit    &visit)
    {
      const Problem &problem = solution.problem;
      const Model   &model   = problem.model;
      problem.for_sites([&](const unsigned int c, const Site &site) {
        if (!site.on_boundary)
          return;
        std::vector<Point> nodes = problem.nodes_of(c);
        if (model.materials.is_finite_strain())
          std::transform(nodes.begin(),
                         nodes.end(),
                         solution.displacements(c).begin(),
                         nodes.begin(),
                         std::plus<>());
        const std::vector<Point> areas =
          plane_areas(drawing.table, nodes, site.part);
        const std::vector<unsigned int> on_face = model.fe.nodes_on(site.part);
        for (unsigned int i = 0; i < areas.size(); ++i)
          if (std::count(on_face.begin(), on_face.end(), drawing.nodes[i]) >
                0 &&
              norm(areas[i]) > 0 &&
              !(model.fe.axisymmetric && nodes[on_face[0]][0] == 0 &&
                nodes[on_face[1]][0] == 0))
            visit(c,
                  i,
                  areas[i] * (1 / norm(areas[i])),
                  problem.section(site).is_periodic);
      });
    }

    /** Collective. For the points on the boundary, the mean of their faces'
     * normals. */
    std::unordered_map<std::size_t, Point>
    normals_of(const Recovery  &recovery,
               const Drawing   &drawing,
               const VtkPoints &points)
    {
      // The sum of the normals and their number. A shared point has the faces
      // of all ranks, but those of only one periodic side.
      std::unordered_map<std::size_t, std::array<double, 4>> sums;
      DenseMatrix shared(4, recovery.nodes ? recovery.nodes->size() : 0);
      const auto  shared_at = [&](const unsigned int c, const unsigned int i) {
        return shared.column((*recovery.nodes)(c, drawing.nodes[i]));
      };
      for_normals(recovery.solution,
                  drawing,
                  [&](const unsigned int c,
                      const unsigned int i,
                      const Point       &normal,
                      const bool         is_periodic) {
                    double *const sum = recovery.nodes && !is_periodic ?
                                          shared_at(c, i) :
                                          sums[points.index(c, i)].data();
                    for (unsigned int k = 0; k < 4; ++k)
                      sum[k] += k < 3 ? normal[k] : 1;
                  });
      if (recovery.nodes)
        recovery.nodes->combine(shared);

      std::unordered_map<std::size_t, Point> normals;
      for (const auto &[point, sum] : sums)
        normals[point] = Point(sum[0], sum[1], sum[2]) * (1 / sum[3]);
      for (unsigned int c = 0; c < points.n_cells && recovery.nodes; ++c)
        for (unsigned int i = 0; i < drawing.nodes.size(); ++i)
          if (const double *const all = shared_at(c, i); all[3] > 0)
            {
              const std::array<double, 4> &own = sums[points.index(c, i)];
              normals[points.index(c, i)] =
                Point(all[0] + own[0], all[1] + own[1], all[2] + own[2]) *
                (1 / (all[3] + own[3]));
            }
      return normals;
    }

    /** Collective. A rank without cells writes nothing. */
    void
    write_own_cells(const Recovery              &recovery,
                    const Span<std::uint64_t>    subdomains,
                    const std::vector<Field>    &fields,
                    const std::filesystem::path &path,
                    const bool                   high_order)
    {
      const Problem &problem = recovery.problem;
      const Drawing  drawing = Drawing::of(problem.model.fe, high_order);
      VtkPoints      points{
        problem.system.n_owned_cells, drawing.pattern.n_points, {}, {}};
      if (recovery.nodes)
        share_points(recovery, drawing, points);
      const std::unordered_map<std::size_t, Point> normals =
        normals_of(recovery, drawing, points);

      const auto sample = [&](const std::size_t c, std::vector<double> &rows) {
        const std::vector<FieldValues> at_points =
          recovery.fields(c, drawing.table);
        const std::vector<Point> places =
          interpolate_nodes(drawing.table, problem.nodes_of(c));
        const double id = material_id(recovery, c);
        for (unsigned int i = 0; i < places.size(); ++i)
          {
            const auto   normal = normals.find(points.index(c, i));
            const Sample one{at_points[i],
                             problem.materials[c],
                             id,
                             static_cast<double>(subdomains[c]),
                             normal == normals.end() ? Point() :
                                                       normal->second};
            rows.insert(rows.end(), places[i].begin(), places[i].end());
            for (const Field &field : fields)
              {
                std::array<double, 9> values{};
                field.write(one, values.data());
                rows.insert(rows.end(),
                            values.begin(),
                            values.begin() + field.components);
              }
          }
      };
      problem.communicator().all_or_none([&]() {
        if (points.n_cells > 0)
          write_vtu_file(path,
                         drawing.pattern,
                         points,
                         {fields.begin(), fields.end()},
                         sample);
      });
    }

    std::string
    piece_name(const std::string &name, const unsigned int rank)
    {
      return concat(name, ".", std::setw(4), std::setfill('0'), rank, ".vtu");
    }
  } // namespace


  std::string
  write_vtu(const Recovery              &recovery,
            const Span<std::uint64_t>    subdomains,
            const std::filesystem::path &directory,
            const std::string           &name,
            const bool                   high_order_cells)
  {
    const Communicator      &comm   = recovery.problem.communicator();
    const CellSystem        &system = recovery.problem.system;
    const std::vector<Field> fields =
      fields_of(recovery.problem.model.materials);
    write_own_cells(recovery,
                    subdomains,
                    fields,
                    directory / (comm.size() == 1 ?
                                   name + ".vtu" :
                                   piece_name(name, comm.rank())),
                    high_order_cells);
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
        write_pvtu_file(
          directory / (name + ".pvtu"), {fields.begin(), fields.end()}, pieces);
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
