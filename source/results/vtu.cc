#include <lamella/base/parallel.h>
#include <lamella/parameters/files.h>
#include <lamella/results/vtu.h>

#include <deal.II/base/data_out_base.h>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    namespace Out = dealii::DataOutBase;
    using dealii::DataComponentInterpretation::DataComponentInterpretation;

    /** A file is written in pieces, which bounds the memory that this takes. */
    constexpr std::size_t points_per_piece = 1U << 19;

    /** The names of the fields, in the order of add_cell(). */
    struct Fields
    {
      Fields()
      {
        for (const auto &[name, size] :
             std::vector<std::pair<std::string, unsigned int>>{
               {"displacement", 3},
               {"pressure", 1},
               {"stress", 9},
               {"strain", 9},
               {"von_mises_stress", 1},
               {"material", 1},
               {"shear_modulus", 1},
               {"poisson_ratio", 1},
               {"subdomain", 1}})
          {
            if (size > 1)
              ranges.emplace_back(
                names.size(),
                names.size() + size - 1,
                name,
                size == 3 ?
                  DataComponentInterpretation::component_is_part_of_vector :
                  DataComponentInterpretation::component_is_part_of_tensor);
            names.insert(names.end(), size, name);
          }
      }

      std::vector<std::string> names;
      std::vector<std::tuple<unsigned int,
                             unsigned int,
                             std::string,
                             DataComponentInterpretation>>
        ranges;
    };

    /** For each coarse cell, the id of the last group that has it, or that
     * group's place from one. */
    std::vector<double>
    material_ids(const CoarseMesh &mesh)
    {
      std::vector<double> ids(mesh.n_cells());
      long long           place = 0;
      for (const Group &group : mesh.groups)
        if (group.dimension == mesh.dimension)
          {
            ++place;
            for (const MeshEntity &entity : group.entities)
              ids[entity.cell] = static_cast<double>(group.id.value_or(place));
          }
      return ids;
    }

    /** Where VTK expects the nodes of a Lagrange cell. */
    std::vector<double>
    equidistant(const unsigned int degree)
    {
      std::vector<double> points;
      for (unsigned int i = 0; i <= degree; ++i)
        points.push_back(static_cast<double>(i) / degree);
      return points;
    }

    template <int dim>
    void
    add_cell(const Solution       &solution,
             const unsigned int    c,
             const ShapeTable     &table,
             const double          material_id,
             Out::Patch<dim, dim> &patch)
    {
      const Problem                 &problem = solution.problem;
      const CellValues               values(table, problem.nodes_of(c));
      const std::vector<FieldValues> fields   = solution.fields(c, values);
      const Material                &material = problem.materials[c];
      const double                   nu       = material.is_incompressible() ?
                                                  0.5 :
                                                  material.ratio / (2 * (1 + material.ratio));

      for (unsigned int v = 0; v < (1U << dim); ++v)
        for (unsigned int k = 0; k < dim; ++k)
          patch.vertices[v][k] =
            values.positions[table.fe.element->vertices[v]][k];
      patch.reference_cell       = dealii::ReferenceCells::get_hypercube<dim>();
      patch.n_subdivisions       = table.fe.degree;
      patch.points_are_available = true;
      std::vector<double> row;
      for (unsigned int q = 0; q < fields.size(); ++q)
        {
          const FieldValues &f = fields[q];
          row.assign(f.displacement.begin(), f.displacement.end());
          row.push_back(f.pressure);
          for (const Triad &tensor : {f.stress, f.strain})
            for (const Point &part : tensor)
              row.insert(row.end(), part.begin(), part.end());
          row.insert(row.end(),
                     {f.von_mises_stress(),
                      material_id,
                      material.mu,
                      nu,
                      static_cast<double>(problem.system.cells[c].group)});

          // At a flat corner of a cell, derivatives do not exist.
          std::replace_if(
            row.begin(),
            row.end(),
            [](const double value) { return !std::isfinite(value); },
            0.);
          row.insert(row.end(),
                     values.positions[q].begin(),
                     values.positions[q].begin() + dim);
          if (q == 0)
            patch.data.reinit(row.size(), fields.size());
          for (unsigned int i = 0; i < row.size(); ++i)
            patch.data(i, q) = static_cast<float>(row[i]);
        }
    }

    template <int dim>
    void
    write_cells(const Solution      &solution,
                const Out::VtkFlags &flags,
                std::ostream        &out)
    {
      const Problem            &problem = solution.problem;
      const ShapeTable          table(problem.model.fe,
                             Grid(dim, equidistant(problem.model.fe.degree)));
      const std::vector<double> ids = material_ids(problem.model.geometry.mesh);
      const Fields              fields;

      Out::write_vtu_header(out, flags);
      const std::size_t n    = problem.system.n_owned_cells,
                        step = 1 + points_per_piece / table.n_points();
      for (std::size_t first = 0; first < n; first += step)
        {
          std::vector<Out::Patch<dim, dim>> patches(std::min(step, n - first));
          parallel_for(patches.size(), 32, [&](const std::size_t i) {
            add_cell(solution,
                     first + i,
                     table,
                     ids[problem.model.coarse_cell(
                       problem.system.cells[first + i].id)],
                     patches[i]);
          });
          Out::write_vtu_main(patches, fields.names, fields.ranges, flags, out);
        }
      Out::write_vtu_footer(out);
    }

    std::string
    piece_name(const std::string &name, const unsigned int rank)
    {
      return concat(name, ".", std::setw(4), std::setfill('0'), rank, ".vtu");
    }
  } // namespace


  std::string
  write_vtu(const Solution              &solution,
            const std::filesystem::path &directory,
            const std::string           &name,
            const bool                   high_order_cells)
  {
    Out::VtkFlags flags;
    flags.print_date_and_time      = false;
    flags.write_higher_order_cells = high_order_cells;
#if DEAL_II_VERSION_GTE(9, 5, 0)
    flags.compression_level = Out::CompressionLevel::best_speed;
#else
    flags.compression_level = Out::VtkFlags::best_speed;
#endif

    const Communicator &comm   = solution.problem.communicator();
    const CellSystem   &system = solution.problem.system;
    comm.all_or_none([&]() {
      if (system.n_owned_cells > 0)
        write_atomically(
          directory /
            (comm.size() == 1 ? name + ".vtu" : piece_name(name, comm.rank())),
          [&](std::ostream &out) {
            system.dimension == 2 ? write_cells<2>(solution, flags, out) :
                                    write_cells<3>(solution, flags, out);
          });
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
      if (const Fields fields; comm.rank() == 0)
        write_atomically(directory / (name + ".pvtu"), [&](std::ostream &out) {
          Out::write_pvtu_record(
            out, pieces, fields.names, fields.ranges, flags);
        });
    });
    return name + ".pvtu";
  }
} // namespace Lamella::internal
