#include <lamella/base/equivalence.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/patches/patch_pattern.h>
#include <lamella/problem/assembly.h>
#include <lamella/problem/cell_equations.h>

namespace Lamella::internal
{
  namespace
  {
    /** Set the material and the scales of a cell, and sum up what its matrix
     * depends on. */
    Fingerprint
    describe_cell(Problem &problem, const unsigned int c, Point &extent)
    {
      const Model             &model = problem.model;
      Cell                    &cell  = problem.system.cells[c];
      const std::vector<Point> nodes = problem.nodes_of(c);
      const CellFrame          frame(model.fe, nodes);
      const Point              center =
        model.geometry.is_curved() ?
                       CellValues(model.center_table, nodes).positions[0] :
                       frame.center;

      const Material material = problem.materials[c] =
        model.materials.at(model.coarse_cell(cell.id), cell.id, center);
      if (material.is_incompressible() &&
          problem.formulation == Formulation::positive_definite)
        throw InputError(
          "The positive definite formulation needs a finite lambda, but the "
          "material at " +
          to_text(center, model.dimension()) +
          " is incompressible (Poisson ratio 0.5, or a Viscosity). "
          "Set Solver/Formulation = saddle point, or use a Poisson ratio below "
          "0.5.");
      cell.modulus         = material.mu;
      cell.pressure_unit   = material.mu / frame.size;
      const bool   is_ring = model.fe.axisymmetric;
      const double depth   = model.dimension() == 3 || is_ring ? frame.size : 1;
      cell.scale =
        material.mu * (is_ring ? full_circle * frame.center[0] : depth);
      cell.volume = frame.size * frame.size * depth;
      for (unsigned int k = 0; k < model.dimension(); ++k)
        extent[k] = norm(frame.tangents[k]);

      Fingerprint fingerprint;
      fingerprint.add_ratio(material.ratio);
      if (is_ring)
        fingerprint.add_ratio(frame.center[0] / frame.size);
      problem.springs.describe(c, cell.scale, fingerprint);
      const auto add_position = [&, inverse = 1 / frame.size](const Point &x) {
        for (unsigned int k = 0; k < model.dimension(); ++k)
          fingerprint.add_coordinate((x[k] - nodes[0][k]) * inverse);
      };
      if (model.geometry.is_curved())
        std::for_each(nodes.begin(), nodes.end(), add_position);
      else
        for (const unsigned int v : model.fe.element->vertices)
          add_position(nodes[v]);

      for (unsigned int i = 0; i < nodes.size() && !problem.system.axes.empty();
           ++i)
        if (problem.system.is_rotated(problem.system.node(c, i)))
          {
            fingerprint.add(i);
            add_node(fingerprint, problem.system, problem.system.node(c, i));
          }
      return fingerprint;
    }
  } // namespace


  void
  rotate_to_node_axes(const Problem     &problem,
                      const unsigned int cell,
                      DenseMatrix       &K)
  {
    const CellSystem         &system = problem.system;
    std::vector<unsigned int> rotated;
    for (unsigned int i = 0; i < problem.element->n_nodes; ++i)
      if (system.is_rotated(system.node(cell, i)))
        rotated.push_back(i);
    for (unsigned int side = 0; side < 2 && !rotated.empty(); ++side)
      {
        for (const unsigned int i : rotated)
          for (unsigned int j = 0; j < K.columns(); ++j)
            system.rotate(
              system.node(cell, i), &K(i * system.dimension, j), false);
        K = K.transposed();
      }
  }


  void
  assemble_matrices(Problem &problem)
  {
    CellSystem         &system = problem.system;
    const Communicator &comm   = problem.communicator();

    std::vector<Fingerprint> fingerprints(system.n_owned_cells);
    std::vector<double>      extent(3);
    problem.materials.resize(system.n_owned_cells);
    comm.all_or_none([&]() {
      map_in_order<Point>(
        system.n_owned_cells,
        [&](const std::size_t c, Point &sides) {
          fingerprints[c] = describe_cell(problem, c, sides);
        },
        [&](std::size_t /*c*/, const Point &sides) {
          for (unsigned int k = 0; k < 3; ++k)
            extent[k] += sides[k] / static_cast<double>(problem.n_cells);
        });
    });
    comm.sum(extent);
    problem.cell_extent = {extent[0], extent[1], extent[2]};

    const EquivalenceClasses kinds(fingerprints);
    const double size = problem.model.fe.n_nodes() * system.dimension +
                        problem.element->n_pressures();
    check_memory(comm,
                 2 * 8 * size * size *
                   static_cast<double>(kinds.first_item.size()),
                 concat("The matrices of ",
                        comm.count(kinds.first_item.size()),
                        " different cells and their patches"));

    std::vector<double> volumes(kinds.first_item.size());
    system.matrices.resize(volumes.size());
    comm.all_or_none([&]() {
      parallel_for(volumes.size(), 4, [&](const std::size_t m) {
        const CellEquations equations(problem, kinds.first_item[m]);
        volumes[m]         = equations.volume();
        system.matrices[m] = equations.matrix();
        problem.springs.add_to(
          problem.system, kinds.first_item[m], system.matrices[m].entries);
        rotate_to_node_axes(
          problem, kinds.first_item[m], system.matrices[m].entries);
        system.matrices[m].fingerprint = fingerprints[kinds.first_item[m]];
      });
    });
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      {
        system.cells[c].matrix = kinds.class_of_item[c];
        system.cells[c].volume *= volumes[kinds.class_of_item[c]];
      }
  }
} // namespace Lamella::internal
