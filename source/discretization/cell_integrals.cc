#include <lamella/base/exceptions.h>
#include <lamella/discretization/cell_integrals.h>
#include <lamella/discretization/small_strain_cell.h>
#include <lamella/linear_algebra/kernels.h>

namespace Lamella::internal
{
  namespace
  {
    /** Write a tensor at point @p q into one column for each component, so that
     * the derivatives times those are its integrals. */
    void
    set_columns(const Unknowns    &unknowns,
                const unsigned int q,
                const Triad       &tensor,
                const double       weight,
                const unsigned int first,
                DenseMatrix       &columns)
    {
      for (unsigned int i = 0; i < unknowns.dimension; ++i)
        for (unsigned int k = 0; k < unknowns.n_derivatives; ++k)
          if (const unsigned int entry = unknowns.entry(i, k);
              entry != invalid_index)
            columns(q * unknowns.n_derivatives + k, first + i) =
              weight * tensor[entry / 3][entry % 3];
    }

    void
    symmetrize(DenseMatrix &K)
    {
      for (unsigned int j = 0; j < K.columns(); ++j)
        for (unsigned int i = 0; i < j; ++i)
          K(i, j) = K(j, i) = (K(i, j) + K(j, i)) / 2;
    }
  } // namespace


  std::vector<PointState>
  CellState::at_points(const Problem &problem, const CellValues &points) const
  {
    const std::optional<Expression> &free_strain =
      problem.model.materials.free_strain(problem.law_number(cell));
    const std::vector<Triad> gradients = values.gradients(points),
                             steps     = step.gradients(points);

    std::vector<PointState> states;
    states.reserve(gradients.size());
    for (unsigned int q = 0; q < gradients.size(); ++q)
      states.push_back({points.positions[q],
                        gradients[q],
                        steps[q],
                        values.pressure(points, q),
                        free_strain ? (*free_strain)(points.positions[q]) : 0,
                        least_rate});
    return states;
  }


  CellIntegrals::CellIntegrals(const Problem    &problem,
                               const CellLaw    &law,
                               const CellState  &state,
                               const Tangent     tangent,
                               FlowMemory *const memory)
    : forces(problem.unknowns.n_displacements() + problem.unknowns.n_pressures)
    , pressure_integrals(problem.unknowns.n_pressures)
    , problem(problem)
    , unknowns(problem.unknowns)
    , state(state)
    , tangent(tangent)
    , is_finite_strain(law.is_finite_strain)
  {
    if (tangent != Tangent::none)
      matrix.reinit(forces.size(), forces.size());
    add_stresses(law, memory);
    if (is_finite_strain)
      problem.for_sites(state.cell, [&](const Site &site) {
        if (problem.section(site).loads && problem.model.is_face(site.part))
          add_following_pressure(problem.section(site), site.part);
      });
    if (problem.springs.act_on(state.cell))
      add_springs();
    for (auto [idle, end] = problem.idle_pressures.equal_range(state.cell);
         idle != end;
         ++idle)
      tie_pressure(idle->second, problem.materials[state.cell].mu);
  }


  void
  CellIntegrals::tie_pressure(const unsigned int vertex, const double modulus)
  {
    const unsigned int first      = unknowns.n_displacements();
    const auto         difference = [&](const unsigned int j) {
      return j == vertex ? 1 : -1. / unknowns.dimension;
    };
    for (unsigned int j = 0; j < unknowns.n_pressures; ++j)
      for (unsigned int i = 0; i < unknowns.n_pressures; ++i)
        {
          const double entry = difference(i) * difference(j) * volume / modulus;
          if (tangent != Tangent::none)
            matrix(first + i, first + j) -= entry;
          if (!state.values.pressures.empty())
            forces[first + i] += entry * state.values.pressures[j];
        }
  }


  void
  CellIntegrals::add_stresses(const CellLaw &law, FlowMemory *const memory)
  {
    const unsigned int d = unknowns.dimension;
    const CellValues   values(problem.model.cell_table,
                            problem.nodes_of(state.cell));
    for (unsigned int q = 0; q < values.n_points(); ++q)
      if (!(values.plane_measure(q) > 0))
        throw InputError("The mesh is tangled: the cell at " +
                         to_text(problem.nodes_of(state.cell)[0], d) +
                         " is degenerate or inside out. Check the mesh and any "
                         "Transformation.");

    CellBasis                     basis(unknowns, state.cell, values);
    const std::vector<PointState> points = state.at_points(problem, values);

    thread_local std::vector<PointResponse> responses;
    responses.clear();
    std::vector<double> weights(points.size());
    DenseMatrix         stresses(basis.derivatives.columns(), d);
    double              logarithm = 0;
    const bool varies = law.viscosity != nullptr || !law.points.empty();
    for (unsigned int q = 0; q < points.size(); ++q)
      {
        const PointResponse &response = responses.emplace_back(
          respond(law.at(q),
                  points[q],
                  tangent,
                  memory != nullptr ? memory + q : nullptr));
        volume += weights[q] = values.measure(q);
        summarize(points[q], response, weights[q]);
        if (varies)
          logarithm += std::log(response.modulus) * weights[q];
        if (is_finite_strain)
          basis.push_forward(q, response.push_forward);
        set_columns(unknowns, q, response.stress, weights[q], 0, stresses);
        for (unsigned int j = 0; j < unknowns.n_pressures; ++j)
          {
            const double weight = weights[q] * basis.pressures(q, j);
            pressure_integrals[j] += weight;
            forces[unknowns.n_displacements() + j] -= weight * response.volume;
          }
      }
    summary.modulus = varies ? std::exp(logarithm / volume) : law.moduli.mu;

    const DenseMatrix inside = product(basis.derivatives, stresses);
    for (unsigned int a = 0; a < unknowns.n_functions; ++a)
      for (unsigned int i = 0; i < d; ++i)
        forces[a * d + i] -= inside(a, i);
    if (tangent != Tangent::none)
      {
        add_stiffness(basis, responses, weights);
        add_coupling(basis, responses, weights);
      }
    if (!is_finite_strain)
      add_rest_of_lambda(law, values, basis, points);
  }


  void
  CellIntegrals::add_rest_of_lambda(const CellLaw                 &law,
                                    const CellValues              &values,
                                    const CellBasis               &basis,
                                    const std::vector<PointState> &points)
  {
    std::vector<double> rests(points.size());
    for (unsigned int q = 0; q < rests.size(); ++q)
      rests[q] = law.at(q).moduli.rest_of_lambda();
    if (std::all_of(rests.begin(), rests.end(), [](const double rest) {
          return rest == 0;
        }))
      return;

    // The last column is the state's own divergence, which a translation has
    // cost no digits.
    const unsigned int d = unknowns.dimension, e = unknowns.n_derivatives,
                       n = unknowns.n_displacements();
    DenseMatrix divergences(points.size(), n + 1);
    for (unsigned int q = 0; q < points.size(); ++q)
      {
        for (unsigned int i = 0; i < n; ++i)
          divergences(q, i) =
            basis.derivatives(i / d, q * e + i % d) +
            (e > d && i % d == 0 ? basis.derivatives(i / d, q * e + 2) : 0);
        divergences(q, n) = trace(points[q].gradient);
      }
    const DenseMatrix term = rest_of_lambda(values, divergences, rests);
    for (unsigned int i = 0; i < n; ++i)
      {
        forces[i] -= term(i, n);
        for (unsigned int j = 0; j < n && tangent != Tangent::none; ++j)
          matrix(i, j) += term(i, j);
      }
  }


  void
  CellIntegrals::summarize(const PointState    &point,
                           const PointResponse &response,
                           const double         weight)
  {
    if (const double J = response.is_valid || response.volume_ratio <= 0 ?
                           response.volume_ratio :
                           -HUGE_VAL;
        J < summary.least_volume_ratio)
      {
        summary.least_volume_ratio = J;
        summary.place              = point.x;
      }
    if (is_finite_strain && tangent == Tangent::none &&
        !state.step.displacements.empty())
      {
        const Triad step = times_transposed(
          point.step, dual(plus_identity(point.gradient - point.step)));
        summary.step_square += weight * contract(step, step);
      }
  }


  // For each pair of components, the block is T G^T with the derivatives G.
  // The stiffness is symmetric, so half of the pairs are enough.
  void
  CellIntegrals::add_stiffness(const CellBasis                  &basis,
                               const std::vector<PointResponse> &responses,
                               const std::vector<double>        &weights)
  {
    const unsigned int d = unknowns.dimension, e = unknowns.n_derivatives,
                       n = unknowns.n_functions;
    const DenseMatrix &G = basis.derivatives, transposed = G.transposed();
    DenseMatrix        T(n, G.columns());
    for (unsigned int i = 0; i < d; ++i)
      for (unsigned int j = i; j < d; ++j)
        {
          for (unsigned int l = 0; l < e; ++l)
            for (unsigned int q = 0; q < weights.size(); ++q)
              {
                Point factors;
                for (unsigned int k = 0; k < e; ++k)
                  if (const unsigned int row = unknowns.entry(i, k),
                      column                 = unknowns.entry(j, l);
                      row != invalid_index && column != invalid_index)
                    factors[k] =
                      weights[q] * responses[q].stiffness[row][column];
                kernels().multiply(
                  G.column(q * e), n, e, factors.data(), T.column(q * e + l));
              }
          const DenseMatrix block = product(T, transposed);
          for (unsigned int b = 0; b < n; ++b)
            for (unsigned int a = 0; a < n; ++a)
              matrix(a * d + i, b * d + j) = matrix(b * d + j, a * d + i) =
                block(a, b);
        }
  }


  void
  CellIntegrals::add_coupling(const CellBasis                  &basis,
                              const std::vector<PointResponse> &responses,
                              const std::vector<double>        &weights)
  {
    const unsigned int d = unknowns.dimension, m = unknowns.n_pressures,
                       first = unknowns.n_displacements();
    DenseMatrix slopes(basis.derivatives.columns(), 2 * m * d),
      compliances = basis.pressures;
    for (unsigned int q = 0; q < weights.size(); ++q)
      {
        const Triad volume_slope =
          plus_identity({}, -responses[q].volume_ratio);
        for (unsigned int j = 0; j < m; ++j)
          {
            const double weight = weights[q] * basis.pressures(q, j);
            set_columns(
              unknowns, q, responses[q].pressure_slope, weight, j * d, slopes);
            set_columns(unknowns, q, volume_slope, weight, (m + j) * d, slopes);
            compliances(q, j) = weight * responses[q].compliance;
          }
      }

    const DenseMatrix B = product(basis.derivatives, slopes),
                      C = transposed_product(compliances, basis.pressures);
    for (unsigned int j = 0; j < m; ++j)
      {
        for (unsigned int a = 0; a < unknowns.n_functions; ++a)
          for (unsigned int i = 0; i < d; ++i)
            {
              matrix(a * d + i, first + j) = B(a, j * d + i);
              matrix(first + j, a * d + i) = B(a, (m + j) * d + i);
            }
        for (unsigned int i = 0; i < m; ++i)
          matrix(first + i, first + j) = -C(i, j);
      }
  }


  // A gradient L changes the deformed area a by (tr L - L^T) a.
  void
  CellIntegrals::add_following_pressure(const BoundarySection &section,
                                        const CellPart        &face)
  {
    const unsigned int       d = unknowns.dimension, e = unknowns.n_derivatives;
    const CellValues         values = problem.face_values(state.cell, face);
    CellBasis                basis(unknowns, state.cell, values);
    const std::vector<Triad> gradients    = state.values.gradients(values);
    const std::vector<unsigned int> nodes = problem.model.fe.nodes_on(face);
    const bool                      has_tangent =
      tangent == Tangent::exact || tangent == Tangent::symmetric;

    for (unsigned int q = 0; q < values.n_points(); ++q)
      {
        const Triad F = plus_identity(gradients[q]);
        const Point before =
          values.area(q, face) *
          section.load(values.positions[q], values.normal(q, face)).pressure;
        if (norm(before) == 0)
          continue;
        const Point push = dual(F) * before * determinant(F);
        basis.push_forward(q, dual(F));
        for (const unsigned int a : nodes)
          for (unsigned int i = 0; i < d; ++i)
            {
              const double weight = values.table.values(q, a);
              forces[a * d + i] -= weight * (push[i] - before[i]);
              for (unsigned int b = 0; b < unknowns.n_functions && has_tangent;
                   ++b)
                {
                  const auto slope = [&](const unsigned int k) {
                    return weight * basis.derivatives(b, q * e + k);
                  };
                  for (unsigned int j = 0; j < d; ++j)
                    matrix(a * d + i, b * d + j) +=
                      slope(j) * push[i] - slope(i) * push[j];
                  if (e > d)
                    matrix(a * d + i, b * d) += slope(2) * push[i];
                }
            }
      }
    if (tangent == Tangent::symmetric)
      symmetrize(matrix);
  }


  void
  CellIntegrals::add_springs()
  {
    if (tangent != Tangent::none)
      problem.springs.add_to(state.cell, matrix);
    if (state.values.displacements.empty())
      return;
    auto next = forces.begin();
    for (const Point &force :
         problem.springs.forces(state.cell, state.values.displacements))
      for (unsigned int k = 0; k < unknowns.dimension; ++k)
        *next++ += force[k];
  }
} // namespace Lamella::internal
