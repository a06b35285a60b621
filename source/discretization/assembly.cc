#include <lamella/base/equivalence.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/discretization/assembly.h>
#include <lamella/discretization/cell_constraints.h>
#include <lamella/discretization/cell_integrals.h>
#include <lamella/mesh/interpolation.h>
#include <lamella/patches/packed_matrices.h>
#include <lamella/patches/spectral_form.h>
#include <lamella/patches/straight_simplices.h>

#include <utility>

namespace Lamella::internal
{
  namespace
  {
    /** With more cells for each kind than this, stored matrices stay in the
     * cache. */
    constexpr std::uint64_t cells_per_stored_matrix = 16;

    /** The first points of the element's table are those of its first edge. */
    SpectralLine
    first_line(const ShapeTable &table)
    {
      SpectralLine line{};
      line.n_points = table.fe.degree + 1;
      LamellaAssert(line.n_points <= SpectralLine::most_points);
      const Rule rule = Rule::gauss_lobatto(line.n_points);
      for (unsigned int q = 0; q < line.n_points; ++q)
        {
          line.weights[q] = rule.weights[q];
          for (unsigned int i = 0; i < line.n_points; ++i)
            line.slopes[q][i] = table.derivatives[0](q, i);
          for (unsigned int j = 0; j + 2 < line.n_points; ++j)
            line.pressures[q][j] = table.pressures(q, j);
        }
      return line;
    }

    std::shared_ptr<const QuadratureForm>
    quadrature_form(const Problem &problem)
    {
      const FiniteElement &fe = problem.model.fe;
      if (fe.reference.simplex || !problem.unknowns.inner.empty() ||
          fe.axisymmetric || problem.system.forest ||
          (fe.spectral && fe.degree == 2))
        return nullptr;
      const Rule           rule = Rule::gauss(3);
      const QuadratureForm q2(rule.points, rule.weights, fe.unmapped);
      if (fe.spectral)
        return std::make_shared<SpectralForm>(
          first_line(problem.model.cell_table), q2);
      return std::make_shared<QuadratureForm>(q2);
    }

    /** Whether a cell's matrix is that of the isotropic law alone, which all
     * operators without matrices have built in. */
    bool
    is_isotropic(const Problem &problem, const unsigned int c)
    {
      return !problem.springs.act_on(c) && problem.idle_pressures.count(c) == 0;
    }

    /** Whether a cell has no more to it than a QuadratureForm knows. One on a
     * periodic side has other places than its nodes. */
    bool
    is_plain(const Problem            &problem,
             const unsigned int        c,
             const std::vector<Point> &nodes)
    {
      const CellSystem &system = problem.system;
      for (unsigned int i = 0; i < nodes.size() && !system.periods.empty(); ++i)
        if (nodes[i] != system.point_of(system.node(c, i)))
          return false;
      return is_isotropic(problem, c) &&
             problem.materials[c].carried_ratio() == problem.materials[c].ratio;
    }


    /** Set the material and the scales of a cell, and sum up what its matrix
     * depends on. */
    Fingerprint
    describe_cell(Problem &problem, const unsigned int c)
    {
      const Model             &model = problem.model;
      Cell                    &cell  = problem.system.cells[c];
      const std::vector<Point> nodes = problem.nodes_of(c);
      const CellFrame          frame(model.fe, nodes);
      const Point              center =
        model.geometry.is_curved() ?
                       CellValues(model.center_table, nodes).positions[0] :
                       frame.center;

      const unsigned int law      = problem.law_number(c);
      const Material     material = problem.materials[c] =
        model.materials.at(law, center);
      if (!problem.laws.empty())
        problem.laws[c] = model.materials.law_at(law, center);
      if (model.evaluation == Evaluation::quadrature_points)
        for (const Point &x : interpolate_nodes(model.cell_table, nodes))
          problem.laws[c].points.push_back(model.materials.law_at(law, x));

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

      if (QuadratureForm::of(problem.system) != nullptr &&
          is_plain(problem, c, nodes))
        cell.compliance = 1 / material.ratio;

      Fingerprint fingerprint;
      fingerprint.add_ratio(material.ratio);
      fingerprint.add(cell.compliance ? 1 : 0);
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

      CellConstraints(problem, c).describe(fingerprint);
      return fingerprint;
    }

    /** Returns the fingerprint of each cell. */
    std::vector<Fingerprint>
    describe_cells(Problem &problem)
    {
      std::vector<Fingerprint> fingerprints(problem.system.n_owned_cells);
      problem.materials.resize(fingerprints.size());
      problem.laws.resize(problem.model.is_linear() ? 0 : fingerprints.size());
      problem.communicator().all_or_none([&]() {
        parallel_for(fingerprints.size(), 256, [&](const std::size_t c) {
          fingerprints[c] = describe_cell(problem, c);
        });
      });

      const CellSystem &system = problem.system;
      if (!system.shares_pressures)
        return fingerprints;

      set_shared_units(problem);
      for (unsigned int c = 0; c < fingerprints.size(); ++c)
        for (unsigned int j = 0; j <= system.dimension; ++j)
          fingerprints[c].add_ratio(system.pressure_unit(c, j) /
                                    system.cells[c].pressure_unit);
      find_idle_pressures(problem);
      for (const auto &[c, vertex] : problem.idle_pressures)
        fingerprints[c].add(vertex);
      return fingerprints;
    }

    /** Give the matrices of these cells their entries, which go to @p packed
     * unless that is null, and their kinds the volumes at size one. */
    void
    assemble(Problem                         &problem,
             const std::vector<unsigned int> &cells,
             PackedMatrices                  *packed,
             std::vector<double>             &volumes)
    {
      CellSystem &system = problem.system;
      parallel_for(cells.size(), 4, [&](const std::size_t i) {
        const unsigned int c = cells[i], m = system.cells[c].matrix;
        const CellState    at_rest{c};
        CellIntegrals      integrals(
          problem, problem.linear_law(c), at_rest, Tangent::symmetric);
        Elimination elimination = condense(problem, c, integrals.matrix);
        if (!problem.eliminations.empty())
          problem.eliminations[m] = std::move(elimination);

        CellMatrix &K = system.matrices[m];
        K.element     = problem.element_of(c);
        for (unsigned int j = 0; j < K.element->n_pressures(); ++j)
          K.pressure_means.push_back(integrals.pressure_integrals[j] /
                                     integrals.volume);
        volumes[m] = integrals.volume / system.cells[c].volume;
        if (packed != nullptr)
          packed->set(m, integrals.matrix);
        else
          K.entries = std::move(integrals.matrix);
      });
    }


    /** Likewise without the entries, which the QuadratureForm has. */
    void
    outline(Problem                         &problem,
            const std::vector<unsigned int> &cells,
            std::vector<double>             &volumes)
    {
      CellSystem &system = problem.system;
      QuadratureForm::of(system)->measure(
        system,
        cells,
        [&](const std::size_t i, QuadratureForm::Measures measures) {
          // The assembly has the message for a tangled cell.
          if (measures.is_tangled)
            return assemble(problem, {cells[i]}, nullptr, volumes);
          const unsigned int m       = system.cells[cells[i]].matrix;
          volumes[m]                 = measures.volume;
          system.matrices[m].element = problem.element;
          system.matrices[m].pressure_means =
            std::move(measures.pressure_means);
        });
    }

    /** That of a Taylor-Hood cell, unless there is more to it. */
    std::optional<StraightSimplices::Shape>
    straight_shape(const Problem &problem, const unsigned int c)
    {
      constexpr double         rounding = 1e-11;
      const CellSystem        &system   = problem.system;
      const FiniteElement     &fe       = problem.model.fe;
      const std::vector<Point> nodes    = problem.nodes_of(c),
                               straight = combine_nodes(
                                 fe.element->vertex_functions,
                                 {nodes.data(), fe.dimension + 1});
      const CellFrame frame(fe, nodes);
      if (!is_isotropic(problem, c) || !(determinant(frame.tangents) > 0))
        return {};
      for (unsigned int i = 0; i < nodes.size(); ++i)
        if (system.is_rotated(system.node(c, i)) ||
            norm(nodes[i] - straight[i]) > rounding * frame.size)
          return {};

      const Material          &material = problem.materials[c];
      StraightSimplices::Shape shape{dual(frame.tangents) * frame.size,
                                     1 / material.carried_ratio(),
                                     material.rest_of_lambda() / material.mu};
      for (unsigned int j = 0; j <= fe.dimension; ++j)
        shape.units[j] =
          system.pressure_unit(c, j) / system.cells[c].pressure_unit;
      return shape;
    }

    /** Leave those of the @p cells to StraightSimplices that suit it, and take
     * them from the list. */
    void
    outline_straight(Problem                   &problem,
                     std::vector<unsigned int> &cells,
                     std::vector<double>       &volumes)
    {
      CellSystem                           &system = problem.system;
      const unsigned int                    d      = system.dimension;
      std::vector<StraightSimplices::Shape> shapes(volumes.size());
      parallel_for(cells.size(), 256, [&](const std::size_t i) {
        if (const auto shape = straight_shape(problem, cells[i]))
          {
            const unsigned int m =
              system.cells[std::exchange(cells[i], invalid_index)].matrix;
            shapes[m]                  = *shape;
            volumes[m]                 = d == 2 ? 1. / 2 : 1. / 6;
            system.matrices[m].element = problem.element;
            system.matrices[m].pressure_means.assign(d + 1, 1. / (d + 1));
          }
      });
      cells.erase(std::remove(cells.begin(), cells.end(), invalid_index),
                  cells.end());
      system.set_cell_operator(std::make_shared<StraightSimplices>(
        *problem.element, std::move(shapes)));
    }
  } // namespace


  Elimination
  condense(const Problem &problem, const unsigned int cell, DenseMatrix &K)
  {
    const Cell         &data = problem.system.cells[cell];
    std::vector<double> units(K.rows());
    for (unsigned int i = 0; i < K.rows(); ++i)
      units[i] = problem.unknowns.unit(i, cell);
    for (unsigned int j = 0; j < K.columns(); ++j)
      {
        double      *column = K.column(j);
        const double factor = units[j] / data.scale;
        for (unsigned int i = 0; i < K.rows(); ++i)
          column[i] *= units[i] * factor;
      }

    Elimination elimination(problem.unknowns, K, true);
    CellConstraints(problem, cell).transform(K);

    // It must be symmetric to the last digit.
    for (unsigned int j = 0; j < K.columns(); ++j)
      for (unsigned int i = 0; i < j; ++i)
        K(i, j) = K(j, i);
    return elimination;
  }


  void
  assemble_matrices(Problem &problem)
  {
    CellSystem         &system = problem.system;
    const Communicator &comm   = problem.communicator();
    system.set_cell_operator(quadrature_form(problem));

    const std::vector<Fingerprint> fingerprints = describe_cells(problem);


    const EquivalenceClasses kinds(fingerprints);
    const std::size_t        n_kinds = kinds.first_item.size();
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      system.cells[c].matrix = kinds.class_of_item[c];

    const bool mostly_different =
      cells_per_stored_matrix * comm.count(n_kinds) > problem.n_cells;
    const bool has_closed_form = mostly_different && system.shares_pressures &&
                                 problem.unknowns.inner.empty() &&
                                 !problem.model.fe.axisymmetric;
    const bool packs = mostly_different && problem.model.fe.reference.simplex &&
                       !has_closed_form;
    std::vector<unsigned int> outlined, assembled;
    for (const unsigned int c : kinds.first_item)
      (mostly_different && system.cells[c].compliance ? outlined : assembled)
        .push_back(c);

    std::vector<double> volumes(n_kinds);
    system.matrices.assign(n_kinds, {});
    if (has_closed_form)
      outline_straight(problem, assembled, volumes);
    const unsigned int size = problem.element->n_nodes * system.dimension +
                              problem.element->n_pressures();
    check_memory(comm,
                 2. * sizeof(double) * size * size *
                   static_cast<double>(assembled.size()),
                 concat("The matrices of ",
                        comm.count(assembled.size()),
                        " different cells and their patches"));


    if (!problem.unknowns.inner.empty())
      {
        problem.kinds = kinds.class_of_item;
        problem.eliminations.resize(n_kinds);
      }
    comm.all_or_none([&]() {
      const auto packed =
        packs ? std::make_shared<PackedMatrices>(n_kinds, size) : nullptr;
      assemble(problem, assembled, packed.get(), volumes);
      if (packed)
        system.set_cell_operator(packed);
      if (!outlined.empty())
        outline(problem, outlined, volumes);
    });

    for (std::size_t m = 0; m < n_kinds; ++m)
      system.matrices[m].fingerprint = fingerprints[kinds.first_item[m]];
    long double volume = 0;
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      volume += system.cells[c].volume *= volumes[kinds.class_of_item[c]];
    problem.volume = comm.sum(static_cast<double>(volume));
  }
} // namespace Lamella::internal
