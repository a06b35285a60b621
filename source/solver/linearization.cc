#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/base/text.h>
#include <lamella/discretization/assembly.h>
#include <lamella/linear_algebra/kernels.h>
#include <lamella/patches/halo.h>
#include <lamella/solver/linearization.h>

namespace Lamella::internal
{
  namespace
  {
    void
    copy_part(const DenseMatrix               &K,
              const std::vector<unsigned int> &rows,
              const std::vector<unsigned int> &columns,
              DenseMatrix                     &part)
    {
      for (unsigned int j = 0; j < columns.size(); ++j)
        for (unsigned int i = 0; i < rows.size(); ++i)
          part(i, j) = K(rows[i], columns[j]);
    }

    /** Bring a tangent into the units of a CellMatrix, and make it symmetric to
     * the last digit. */
    void
    normalize(const Cell        &cell,
              const unsigned int n_displacements,
              DenseMatrix       &K)
    {
      const auto unit = [&](const unsigned int i) {
        return i < n_displacements ? 1 : cell.pressure_unit;
      };
      for (unsigned int j = 0; j < K.columns(); ++j)
        for (unsigned int i = 0; i <= j; ++i)
          K(i, j) = K(j, i) = K(i, j) * unit(i) * (unit(j) / cell.scale);
    }
  } // namespace


  Linearization::Linearization(const Equations &equations)
    : equations(equations)
    , cells(equations.laws.size())
  {
    const Problem &problem = equations.problem;
    const auto     size = static_cast<double>(equations.unknowns.outer.size());
    check_memory(
      problem.communicator(),
      3 * 8 * size * size * static_cast<double>(cells.size()),
      concat("The tangents of ", problem.n_cells, " cells and their patches"));
    if (problem.model.materials.depends_on_flow())
      memory.resize(cells.size() * problem.model.cell_table.n_points());
  }


  void
  Linearization::condense(const unsigned int cell,
                          CellIntegrals     &integrals,
                          CellTangent       &result) const
  {
    const std::vector<unsigned int> &outer = equations.unknowns.outer,
                                    &inner = equations.unknowns.inner;
    DenseMatrix &K                         = integrals.matrix;
    rotate_to_node_axes(equations.problem, cell, K);
    if (inner.empty())
      {
        result.matrix = K;
        return;
      }

    const unsigned int n = outer.size(), m = inner.size();
    DenseMatrix        pivot(m, m), rows(m, n + 1), columns(n, m);
    copy_part(K, inner, inner, pivot);
    copy_part(K, inner, outer, rows);
    copy_part(K, outer, inner, columns);
    for (unsigned int i = 0; i < m; ++i)
      rows(i, n) = integrals.forces[inner[i]];
    invert(pivot);
    result.response = product(pivot, rows);

    const DenseMatrix change = product(columns, result.response);
    if (result.matrix.rows() != n)
      result.matrix.reinit(n, n);
    result.passed_forces.resize(n);
    for (unsigned int j = 0; j < n; ++j)
      {
        for (unsigned int i = 0; i < n; ++i)
          result.matrix(i, j) = K(outer[i], outer[j]) - change(i, j);
        result.passed_forces[j] = -change(j, n);
      }
  }


  void
  Linearization::update(const Iterate &x, const bool is_picard)
  {
    iterate = &x;
    if (is_picard)
      std::fill(memory.begin(), memory.end(), FlowMemory());
    residual =
      equations.evaluate(x,
                         Tangent::exact,
                         memory.empty() ? nullptr : memory.data(),
                         [&](const unsigned int c, CellIntegrals &integrals) {
                           condense(c, integrals, cells[c]);
                         });

    turning_stiffnesses.clear();
    for (const MovingPlate &plate : x.plates)
      if (equations.is_finite_strain)
        turning_stiffnesses.push_back(
          plate.turning_stiffness(residual.forces.data()));
    index_cells();
  }


  void
  Linearization::index_cells()
  {
    const CellSystem                 &system = equations.problem.system;
    std::vector<BlockOperator::Block> list(cells.size());
    for (unsigned int c = 0; c < list.size(); ++c)
      list[c] = {&cells[c].matrix,
                 1,
                 system.unknowns[c].begin(),
                 system.unknowns[c].begin()};
    blocks = BlockOperator(std::move(list), system.layout.n_local());
  }


  std::vector<double>
  Linearization::multiply(const std::vector<double> &v) const
  {
    const Layout       &layout = equations.problem.system.layout;
    std::vector<double> y(layout.n_local());
    blocks.add(y.data(), equations.problem.with_ghosts(v).data(), 1);
    layout.add_to_owners(y.data());
    y.resize(layout.n_owned());
    for (std::size_t p = 0; p < turning_stiffnesses.size(); ++p)
      {
        const MovingPlate &plate = iterate->plates[p];
        plate.add_couple(
          turning_stiffnesses[p] * plate.allowed_part(v.data()).spin, y.data());
      }
    return y;
  }


  std::vector<double>
  Linearization::apply(std::vector<double> v) const
  {
    equations.freedoms.project(*iterate, v);
    equations.freedoms.remove_motions(*iterate, v);
    std::vector<double> y = multiply(v);
    equations.freedoms.reduce(*iterate, y);
    return y;
  }


  std::vector<double>
  Linearization::right_hand_side(const std::vector<double> &change) const
  {
    const CellSystem   &system = equations.problem.system;
    std::vector<double> b(system.layout.n_local());
    for (unsigned int c = 0; c < cells.size(); ++c)
      for (unsigned int i = 0; i < cells[c].passed_forces.size(); ++i)
        b[system.unknowns[c][i]] += cells[c].passed_forces[i];
    system.layout.add_to_owners(b.data());
    b.resize(system.layout.n_owned());
    std::transform(
      b.begin(), b.end(), residual.forces.begin(), b.begin(), std::plus<>());
    equations.add_moments(*iterate, b);

    if (equations.largest(change) > 0)
      {
        std::vector<double> lift = change;
        equations.freedoms.remove_motions(*iterate, lift);
        std::transform(b.begin(),
                       b.end(),
                       multiply(lift).begin(),
                       b.begin(),
                       std::minus<>());
      }
    equations.freedoms.reduce(*iterate, b);
    return b;
  }


  std::vector<double>
  Linearization::step(std::vector<double>        solution,
                      const std::vector<double> &change) const
  {
    const Unknowns &unknowns = equations.unknowns;
    equations.freedoms.project(*iterate, solution);
    std::transform(solution.begin(),
                   solution.end(),
                   change.begin(),
                   solution.begin(),
                   std::plus<>());
    equations.freedoms.remove_motions(*iterate, solution);
    if (unknowns.inner.empty())
      return solution;

    const std::vector<double> ghosted = equations.problem.with_ghosts(solution);
    solution.resize(unknowns.size());
    parallel_for(cells.size(), 256, [&](const std::size_t c) {
      const DenseMatrix       &response = cells[c].response;
      const Span<unsigned int> outer    = equations.problem.system.unknowns[c];
      double *const            inner    = &solution[unknowns.inner_start(c)];
      std::copy_n(response.column(outer.size()), response.rows(), inner);
      for (unsigned int j = 0; j < outer.size(); ++j)
        for (unsigned int i = 0; i < response.rows(); ++i)
          inner[i] -= response(i, j) * ghosted[outer[j]];
    });
    return solution;
  }


  double
  Linearization::curvature(const std::vector<double> &step) const
  {
    const std::size_t         n = equations.problem.system.layout.n_owned();
    const std::vector<double> forces =
      multiply({step.begin(), step.begin() + static_cast<std::ptrdiff_t>(n)});
    double sum = 0;
    for (std::size_t i = 0; i < n; ++i)
      sum += (i < equations.unknowns.n_nodal ? 1 : -1) * step[i] * forces[i];
    return equations.problem.communicator().sum(sum);
  }


  void
  Linearization::copy_to_system(const Tangent tangent)
  {
    Problem    &problem = equations.problem;
    CellSystem &system  = problem.system;
    if (has_linear_system)
      {
        std::deque<CellMatrix> own(cells.size());
        for (unsigned int c = 0; c < cells.size(); ++c)
          own[c] = {
            {}, problem.element, {}, system.outline_of(c).pressure_means};
        system.matrices.swap(own);
        system.set_cell_operator(nullptr);
        has_linear_system = false;
      }
    system.matrices.resize(cells.size());
    ++n_copies;

    equations.evaluate(
      *iterate,
      tangent,
      memory.empty() ? nullptr : memory.data(),
      [&](const unsigned int c, CellIntegrals &integrals) {
        Cell &cell  = system.cells[c];
        cell.matrix = c;
        cell.scale *= residual.moduli[c] / cell.modulus;
        cell.pressure_unit *= residual.moduli[c] / cell.modulus;
        cell.modulus = residual.moduli[c];

        CellMatrix &matrix = system.matrices[c];
        CellTangent condensed{std::move(matrix.entries), {}, {}};
        condense(c, integrals, condensed);
        matrix.entries = std::move(condensed.matrix);
        normalize(cell, matrix.n_displacements(), matrix.entries);
        matrix.fingerprint = {scramble(cell.id), scramble(n_copies)};
      });
    refresh_halo(system);
  }
} // namespace Lamella::internal
