#include <lamella/base/exceptions.h>
#include <lamella/discretization/cell_equations.h>
#include <lamella/discretization/small_strain_cell.h>
#include <lamella/physics/weak_form.h>

#include <utility>

namespace Lamella::internal
{
  namespace
  {
    /** The derivatives of a function: its gradient, and in a ring u / r. */
    unsigned int
    n_derivatives(const FiniteElement &fe)
    {
      return fe.axisymmetric ? 3 : fe.dimension;
    }

    /**
     * Row q holds the derivatives of the nodes' functions and then the pressure
     * functions, times the root of its weight. Products of these columns are
     * all integrals that a linear weak form can have.
     */
    DenseMatrix
    weighted_functions(const CellValues &values, const double circumference)
    {
      const FiniteElement &fe = values.table.fe;
      const unsigned int   d = fe.dimension, e = n_derivatives(fe),
                         n        = values.table.values.columns(),
                         m        = values.pressures.columns(),
                         n_points = values.n_points();

      // The loops over the points are innermost, to run in SIMD lanes.
      DenseMatrix   duals(n_points, d * d + 1), G(n_points, n * e + m);
      double *const roots = duals.column(d * d);
      for (unsigned int q = 0; q < n_points; ++q)
        {
          roots[q] = std::sqrt(values.measure(q) / circumference);
          for (unsigned int j = 0; j < d; ++j)
            for (unsigned int k = 0; k < d; ++k)
              duals(q, j * d + k) = roots[q] * values.duals[q][j][k];
        }
      const auto add =
        [&](const unsigned int column, const double *a, const double *b) {
          double *__restrict sum = G.column(column);
          for (std::size_t q = 0; q < G.stride(); q += 8)
            for (std::size_t l = q; l < q + 8; ++l)
              sum[l] += a[l] * b[l];
        };
      for (unsigned int a = 0; a < n; ++a)
        {
          for (unsigned int j = 0; j < d; ++j)
            for (unsigned int k = 0; k < d; ++k)
              add(a * e + k,
                  duals.column(j * d + k),
                  values.table.derivatives[j].column(a));
          for (unsigned int q = 0; q < n_points && fe.axisymmetric; ++q)
            G(q, a * e + 2) = roots[q] * values.hoop_strain(q, a);
        }
      for (unsigned int j = 0; j < m; ++j)
        add(n * e + j, roots, values.pressures.column(j));
      return G;
    }

    /** Every step-th row or column. */
    struct Stripe
    {
      unsigned int first, step;
    };

    /**
     * Add to @p n columns of K: those of one component of the trial functions,
     * or of the pressures. Each gets a column of H, the integrals of one of its
     * derivatives against all test functions, times the weak form's @p response
     * to that derivative.
     */
    void
    add_columns(const Integrand     &response,
                const FiniteElement &fe,
                const unsigned int   n,
                const DenseMatrix   &H,
                const Stripe         from,
                DenseMatrix         &K,
                const Stripe         to)
    {
      const unsigned int d = fe.dimension, e = n_derivatives(fe),
                         m = fe.n_pressures(), n_nodes = (K.rows() - m) / d;
      const auto add = [&](const Stripe       source,
                           const Stripe       target,
                           const unsigned int n_rows,
                           const double       factor) {
        for (unsigned int b = 0; b < n && factor != 0; ++b)
          {
            const double *integrals =
              H.column(from.first + b * from.step) + source.first;
            double *column = K.column(to.first + b * to.step) + target.first;
            for (std::size_t a = 0; a < n_rows; ++a)
              column[a * target.step] += factor * integrals[a * source.step];
          }
      };
      for (unsigned int i = 0; i < d; ++i)
        for (unsigned int k = 0; k < d; ++k)
          add({k, e}, {i, d}, n_nodes, response.stress[i][k]);
      if (fe.axisymmetric)
        add({2, e}, {0, d}, n_nodes, response.stress[2][2]);
      add({n_nodes * e, 1}, {n_nodes * d, 1}, m, response.volume);
    }

    DenseMatrix
    last_columns(const DenseMatrix &A, const unsigned int n)
    {
      DenseMatrix result(A.rows(), n);
      std::copy(
        A.column(A.columns() - n), A.column(A.columns()), result.column(0));
      return result;
    }
  } // namespace


  std::vector<Point>
  normalized_nodes(const Problem &problem, const unsigned int cell)
  {
    std::vector<Point> nodes = problem.nodes_of(cell);
    const CellFrame    frame(problem.model.fe, nodes);
    const Point        origin =
      problem.model.fe.axisymmetric ? Point(0, frame.center[1]) : frame.center;
    for (Point &x : nodes)
      x = (x - origin) * (1 / frame.size);
    return nodes;
  }


  DenseMatrix
  pressure_mass(const CellValues &values)
  {
    DenseMatrix Q = values.pressures;
    for (unsigned int q = 0; q < Q.rows(); ++q)
      for (unsigned int j = 0; j < Q.columns(); ++j)
        Q(q, j) *= values.measure(q);
    return transposed_product(Q, values.pressures);
  }


  CellEquations::CellEquations(const Problem &problem, const unsigned int cell)
    : problem(problem)
    , material{1,
               problem.materials[cell].ratio,
               problem.materials[cell].plane_stress}
    , scale(problem.system.cells[cell].scale)
    , values(problem.model.cell_table, normalized_nodes(problem, cell))
    , circumference(problem.model.fe.axisymmetric ?
                      full_circle * CellFrame(problem.model.fe,
                                              normalized_nodes(problem, cell))
                                      .center[0] :
                      1)
    , shifts(values.pressures.columns())
  {
    const unsigned int d = problem.model.dimension();
    for (unsigned int q = 0; q < values.n_points(); ++q)
      if (!(values.plane_measure(q) > 0))
        throw InputError("The mesh is tangled: the cell at " +
                         to_text(problem.nodes_of(cell)[0], d) +
                         " is degenerate or inside out. Check the mesh and any "
                         "Transformation.");

    const Element     &kept = *problem.element;
    const unsigned int n    = values.table.values.columns() * d;
    outer.reserve(n + shifts.size());
    for (unsigned int i = 0; i < n + shifts.size(); ++i)
      ((i < n ? i < kept.n_nodes * d : i - n < kept.n_pressures()) ? outer :
                                                                     inner)
        .push_back(i);

    // Then the pressure that is left is the mean, and no load reaches its row.
    for (unsigned int j = kept.n_pressures(); j > 0 && j < shifts.size(); ++j)
      {
        for (unsigned int q = 0; q < values.n_points(); ++q)
          shifts[j] += values.pressures(q, j) * values.measure(q);
        shifts[j] /= volume();
        for (unsigned int q = 0; q < values.n_points(); ++q)
          values.pressures(q, j) -= shifts[j];
      }
  }


  double
  CellEquations::volume() const
  {
    double sum = 0;
    for (unsigned int q = 0; q < values.n_points(); ++q)
      sum += values.measure(q);
    return sum;
  }


  DenseMatrix
  CellEquations::columns_from(const unsigned int first_node) const
  {
    const FiniteElement &fe = problem.model.fe;
    const DenseMatrix    G  = weighted_functions(values, circumference);
    const unsigned int   d = fe.dimension, e = n_derivatives(fe),
                       m       = shifts.size(),
                       n_nodes = values.table.values.columns(), n = n_nodes * d,
                       first = first_node * d, n_trials = n_nodes - first_node;
    const DenseMatrix H =
      transposed_product(G, first == 0 ? G : last_columns(G, n_trials * e + m));

    // The material is constant in the cell, and so is the weak form's response
    // to each derivative of each component.
    DenseMatrix K(n + m, n + m - first);
    const auto  add_derivative = [&](const unsigned int j,
                                    const unsigned int l) {
      Triad gradient;
      gradient[l < d ? j : l][l] = 1;
      add_columns(
        weak_form(material, gradient, 0), fe, n_trials, H, {l, e}, K, {j, d});
    };
    for (unsigned int j = 0; j < d; ++j)
      for (unsigned int l = 0; l < d; ++l)
        add_derivative(j, l);
    if (fe.axisymmetric)
      add_derivative(0, 2);
    add_columns(weak_form(material, {}, 1),
                fe,
                m,
                H,
                {n_trials * e, 1},
                K,
                {n_trials * d, 1});

    if (const double rest = material.rest_of_lambda(); rest != 0)
      {
        DenseMatrix divergences(values.n_points(), n);
        for (unsigned int q = 0; q < values.n_points(); ++q)
          for (unsigned int i = 0; i < n; ++i)
            divergences(q, i) =
              values.gradient(q, i / d)[i % d] +
              (fe.axisymmetric && i % d == 0 ? values.hoop_strain(q, i / d) :
                                               0);
        const DenseMatrix term = rest_of_lambda(
          values,
          divergences,
          std::vector<double>(values.n_points(), rest / circumference));
        for (unsigned int j = first; j < n; ++j)
          for (unsigned int i = 0; i < n; ++i)
            K(i, j - first) += term(i, j);
      }
    return K;
  }


  DenseMatrix
  CellEquations::inner_response(const DenseMatrix &columns) const
  {
    const unsigned int first = columns.rows() - columns.columns();
    DenseMatrix        pivot(inner.size(), inner.size()),
      rows(inner.size(), outer.size() + inner.size());
    for (unsigned int i = 0; i < inner.size(); ++i)
      {
        const double *column = columns.column(inner[i] - first);
        for (unsigned int j = 0; j < inner.size(); ++j)
          pivot(j, i) = column[inner[j]];
        for (unsigned int j = 0; j < outer.size(); ++j)
          rows(i, j) = column[outer[j]];
        rows(i, outer.size() + i) = 1;
      }
    invert(pivot);
    return product(pivot, rows);
  }


  CellMatrix
  CellEquations::matrix() const
  {
    CellMatrix result;
    result.element = problem.element;
    DenseMatrix &K = result.entries;
    K              = columns_from(0);

    if (!inner.empty())
      {
        const DenseMatrix response = inner_response(K);
        DenseMatrix       coupling(outer.size(), inner.size());
        for (unsigned int j = 0; j < inner.size(); ++j)
          for (unsigned int i = 0; i < outer.size(); ++i)
            coupling(i, j) = K(outer[i], inner[j]);

        const DenseMatrix change = product(coupling, response);
        DenseMatrix       complement(outer.size(), outer.size());
        for (unsigned int j = 0; j < outer.size(); ++j)
          for (unsigned int i = j; i < outer.size(); ++i)
            complement(i, j) = K(outer[i], outer[j]) - change(i, j);
        K = std::move(complement);
      }
    for (unsigned int j = 0; j < K.columns(); ++j)
      for (unsigned int i = 0; i < j; ++i)
        K(i, j) = K(j, i);

    const double size = volume();
    for (unsigned int j = 0; j < problem.element->n_pressures(); ++j)
      {
        double &mean = result.pressure_means.emplace_back();
        for (unsigned int q = 0; q < values.n_points(); ++q)
          mean += values.pressures(q, j) * values.measure(q);
        mean /= size;
      }
    return result;
  }


  std::vector<double>
  CellEquations::inner_loads(const Point       &center_force,
                             const Span<double> sources) const
  {
    std::vector<double> loads;
    if (problem.model.fe.reference.simplex)
      loads.assign(center_force.begin(),
                   center_force.begin() + problem.model.dimension());
    for (unsigned int j = problem.element->n_pressures(); j < sources.size();
         ++j)
      loads.push_back(sources[j] - shifts[j] * sources[0]);
    loads.resize(inner.size());
    return loads;
  }


  void
  CellEquations::eliminate(std::vector<Point>  &forces,
                           std::vector<double> &sources) const
  {
    const unsigned int d               = problem.model.dimension(),
                       n_nodes         = problem.element->n_nodes;
    const DenseMatrix         response = inner_response(columns_from(n_nodes));
    const std::vector<double> loads    = inner_loads(forces.back(), sources);
    forces.resize(n_nodes);
    sources.resize(problem.element->n_pressures());
    for (unsigned int i = 0; i < n_nodes * d; ++i)
      for (unsigned int k = 0; k < loads.size(); ++k)
        forces[i / d][i % d] -= response(k, i) * loads[k];
  }


  void
  CellEquations::recover(std::vector<Point>  &displacements,
                         std::vector<double> &pressures,
                         const Point         &center_force,
                         const Span<double>   sources) const
  {
    const unsigned int d       = problem.model.dimension(),
                       n_nodes = displacements.size();
    const bool has_center      = n_nodes < values.table.values.columns();

    // A translation changes no pressure, and would only cost digits.
    Point origin = displacements[0];
    if (problem.model.fe.axisymmetric)
      origin[0] = 0;
    DenseMatrix known(outer.size() + inner.size(), 1);
    for (unsigned int i = 0; i < outer.size(); ++i)
      known(i, 0) = i < n_nodes * d ?
                      origin[i % d] - displacements[i / d][i % d] :
                      -pressures[i - n_nodes * d];
    const std::vector<double> loads = inner_loads(center_force, sources);
    for (unsigned int k = 0; k < loads.size(); ++k)
      known(outer.size() + k, 0) = loads[k] / scale;

    const DenseMatrix found =
      product(inner_response(columns_from(n_nodes)), known);
    const double *value = found.column(0);
    if (has_center)
      {
        Point &center = displacements.emplace_back(origin);
        for (unsigned int k = 0; k < d; ++k)
          center[k] += *value++;
      }
    while (pressures.size() < shifts.size())
      {
        pressures.push_back(*value++);
        pressures[0] -= shifts[pressures.size() - 1] * pressures.back();
      }
  }
} // namespace Lamella::internal
