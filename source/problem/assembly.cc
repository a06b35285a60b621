#include <lamella/base/equivalence.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/patches/patch_pattern.h>
#include <lamella/problem/assembly.h>

namespace Lamella::internal
{
  namespace
  {
    /** Row q holds the gradients of all nodes' functions, times the root of its
     * weight. */
    DenseMatrix
    weighted_gradients(const CellValues &values)
    {
      const unsigned int d       = values.table.fe.dimension,
                         n_nodes = values.table.fe.n_nodes();
      DenseMatrix G(values.n_points(), n_nodes * d);
      for (unsigned int q = 0; q < values.n_points(); ++q)
        {
          const double root = std::sqrt(values.measure(q));
          for (unsigned int i = 0; i < n_nodes; ++i)
            {
              const Point gradient = values.gradient(q, i);
              for (unsigned int k = 0; k < d; ++k)
                G(q, i * d + k) = root * gradient[k];
            }
        }
      return G;
    }

    /** K gets 2 (D(u), D(v)), from the products H of the derivatives. */
    void
    set_strain_block(const DenseMatrix &H, const unsigned int d, DenseMatrix &K)
    {
      for (unsigned int b = 0; b < H.columns(); b += d)
        for (unsigned int a = 0; a < H.rows(); a += d)
          {
            double trace = 0;
            for (unsigned int k = 0; k < d; ++k)
              trace += H(a + k, b + k);
            for (unsigned int j = 0; j < d; ++j)
              for (unsigned int i = 0; i < d; ++i)
                K(a + i, b + j) = H(a + j, b + i) + (i == j ? trace : 0);
          }
    }

    /** Write a cell's matrix in the axes of its rotated nodes. */
    void
    rotate(const CellSystem &system, const unsigned int cell, DenseMatrix &K)
    {
      std::vector<unsigned int> rotated;
      for (unsigned int i = 0; i < system.tensor_element->n_nodes; ++i)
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

    /** The matrix of a cell that is scaled to size one and has mu = 1, and its
     * volume. */
    double
    assemble_cell(const Problem     &problem,
                  const unsigned int cell,
                  CellMatrix        &matrix)
    {
      const Model     &model = problem.model;
      const CellValues values(model.cell_table,
                              normalized_nodes(problem, cell));
      for (unsigned int q = 0; q < values.n_points(); ++q)
        if (!(values.measure(q) > 0))
          throw InputError(
            "The mesh is tangled: the cell at " +
            to_text(problem.nodes_of(cell)[0], model.dimension()) +
            " is degenerate or inside out. Check the mesh and any "
            "Transformation.");

      const DenseMatrix    G = weighted_gradients(values);
      const PressureBlocks blocks(values, G);
      const unsigned int   n = G.columns(),
                         m   = problem.system.tensor_element->n_pressures();
      DenseMatrix &K         = matrix.entries;
      K.reinit(n + m, n + m);
      set_strain_block(transposed_product(G, G), model.dimension(), K);

      const Material &material = problem.materials[cell];
      if (m == 0 || material.carried_ratio() != material.ratio)
        {
          const double rest =
            material.ratio - (m == 0 ? 0 : material.carried_ratio());
          const DenseMatrix penalty =
            product(blocks.divergence, blocks.projection());
          for (unsigned int j = 0; j < n; ++j)
            for (unsigned int i = 0; i < n; ++i)
              K(i, j) += rest * (penalty(i, j) + penalty(j, i)) / 2;
        }
      for (unsigned int j = 0; j < m; ++j)
        {
          for (unsigned int i = 0; i < n; ++i)
            K(i, n + j) = K(n + j, i) = blocks.divergence(i, j);
          for (unsigned int i = 0; i < m; ++i)
            K(n + i, n + j) = -blocks.mass(i, j) / material.carried_ratio();
          matrix.pressure_means.push_back(blocks.mass(0, j) /
                                          blocks.mass(0, 0));
        }
      rotate(problem.system, cell, K);
      matrix.element = problem.system.tensor_element;
      return blocks.mass(0, 0);
    }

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
                       combine_nodes(model.center_table.values, nodes)[0] :
                       frame.center;

      const Material material = problem.materials[c] =
        model.materials.at(model.coarse_cell(cell.id), center);
      if (material.is_incompressible() &&
          problem.formulation == Formulation::positive_definite)
        throw InputError(
          "The positive definite formulation needs a finite lambda, but the "
          "material at " +
          to_text(center, model.dimension()) +
          " is incompressible (Poisson ratio 0.5, or a Viscosity). "
          "Set Solver/Formulation = saddle point, or use a Poisson ratio below "
          "0.5.");
      cell.modulus       = material.mu;
      cell.pressure_unit = material.mu / frame.size;
      cell.scale = material.mu * (model.dimension() == 3 ? frame.size : 1);
      cell.volume =
        frame.size * frame.size * (model.dimension() == 3 ? frame.size : 1);
      for (unsigned int k = 0; k < model.dimension(); ++k)
        extent[k] = norm(frame.tangents[k]);

      Fingerprint fingerprint;
      fingerprint.add_ratio(material.ratio);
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


  std::vector<Point>
  normalized_nodes(const Problem &problem, const unsigned int cell)
  {
    std::vector<Point> nodes = problem.nodes_of(cell);
    const CellFrame    frame(problem.model.fe, nodes);
    for (Point &x : nodes)
      x = (x - frame.center) * (1 / frame.size);
    return nodes;
  }


  PressureBlocks::PressureBlocks(const CellValues &values)
    : PressureBlocks(values, weighted_gradients(values))
  {}


  PressureBlocks::PressureBlocks(const CellValues  &values,
                                 const DenseMatrix &gradients)
  {
    DenseMatrix Q = values.pressures;
    for (unsigned int q = 0; q < Q.rows(); ++q)
      for (unsigned int j = 0; j < Q.columns(); ++j)
        Q(q, j) *= -std::sqrt(values.measure(q));
    divergence = transposed_product(Q, gradients).transposed();
    mass       = transposed_product(Q, Q);
  }


  DenseMatrix
  PressureBlocks::projection() const
  {
    DenseMatrix inverse = mass;
    invert(inverse);
    return product(inverse, divergence.transposed());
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
                        problem.model.fe.n_pressures();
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
        volumes[m] =
          assemble_cell(problem, kinds.first_item[m], system.matrices[m]);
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
