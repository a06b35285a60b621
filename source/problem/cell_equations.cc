#include <lamella/base/exceptions.h>
#include <lamella/problem/cell_equations.h>
#include <lamella/problem/weak_form.h>

#include <utility>

namespace Lamella::internal
{
  namespace
  {
    /**
     * Row q holds the gradients of the nodes' functions and then the pressure
     * functions, times the root of its weight. Products of these columns are
     * all integrals that a linear weak form can have.
     */
    DenseMatrix
    weighted_functions(const CellValues &values)
    {
      const unsigned int d = values.table.fe.dimension,
                         n = values.table.values.columns(),
                         m = values.pressures.columns();
      DenseMatrix G(values.n_points(), n * d + m);
      for (unsigned int q = 0; q < values.n_points(); ++q)
        {
          const double root = std::sqrt(values.measure(q));
          for (unsigned int a = 0; a < n; ++a)
            {
              const Point gradient = values.gradient(q, a);
              for (unsigned int k = 0; k < d; ++k)
                G(q, a * d + k) = root * gradient[k];
            }
          for (unsigned int j = 0; j < m; ++j)
            G(q, n * d + j) = root * values.pressures(q, j);
        }
      return G;
    }

    /**
     * K gets a column for component @p j of a trial function, or for a trial
     * pressure. It is @p integrals against all test functions, for one of the
     * trial function's derivatives, times the weak form's @p response to that.
     */
    void
    add_column(const Integrand   &response,
               const double      *integrals,
               const unsigned int d,
               const unsigned int n_displacements,
               const unsigned int n_rows,
               double            *column)
    {
      for (unsigned int i = 0; i < d; ++i)
        for (unsigned int k = 0; k < d; ++k)
          if (const double factor = response.stress[i][k]; factor != 0)
            for (unsigned int a = 0; a < n_displacements; a += d)
              column[a + i] += factor * integrals[a + k];
      for (unsigned int row = n_displacements; row < n_rows; ++row)
        column[row] += response.volume * integrals[row];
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
    for (Point &x : nodes)
      x = (x - frame.center) * (1 / frame.size);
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
    , material{1, problem.materials[cell].ratio}
    , scale(problem.system.cells[cell].scale)
    , values(problem.model.cell_table, normalized_nodes(problem, cell))
    , shifts(values.pressures.columns())
  {
    const unsigned int d = problem.model.dimension();
    for (unsigned int q = 0; q < values.n_points(); ++q)
      if (!(values.measure(q) > 0))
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
    const DenseMatrix  G = weighted_functions(values);
    const unsigned int d = problem.model.dimension(), m = shifts.size(),
                       size = G.columns(), n = size - m, first = first_node * d;
    const DenseMatrix H =
      transposed_product(G, first == 0 ? G : last_columns(G, size - first));

    // The material is constant in the cell, and so is the weak form's response
    // to each derivative of each component.
    DenseMatrix K(size, size - first);
    for (unsigned int j = 0; j < d; ++j)
      for (unsigned int l = 0; l < d; ++l)
        {
          Triad gradient;
          gradient[j][l]           = 1;
          const Integrand response = weak_form(material, gradient, 0);
          for (unsigned int b = 0; b < n - first; b += d)
            add_column(response, H.column(b + l), d, n, size, K.column(b + j));
        }
    const Integrand response = weak_form(material, {}, 1);
    for (unsigned int j = n - first; j < K.columns(); ++j)
      add_column(response, H.column(j), d, n, size, K.column(j));

    // The part of lambda that the pressure does not carry acts on the projected
    // divergence too.
    if (material.carried_ratio() != material.ratio)
      {
        DenseMatrix C(m, m), B(m, n - first), Bt = last_columns(K, m);
        for (unsigned int j = 0; j < m; ++j)
          {
            for (unsigned int i = 0; i < m; ++i)
              C(i, j) = -std::exchange(Bt(n + i, j), 0);
            for (unsigned int i = first; i < n; ++i)
              B(j, i - first) = Bt(i, j);
          }
        invert(C);
        const DenseMatrix penalty = product(Bt, product(C, B));
        const double factor = material.ratio / material.carried_ratio() - 1;
        for (unsigned int j = 0; j < penalty.columns(); ++j)
          for (unsigned int i = 0; i < n; ++i)
            K(i, j) += factor * penalty(i, j);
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


  void
  CellEquations::eliminate(std::vector<Point> &forces) const
  {
    const unsigned int d = problem.model.dimension();
    const DenseMatrix  response =
      inner_response(columns_from(forces.size() - 1));
    const Point center = forces.back();
    forces.pop_back();
    for (unsigned int i = 0; i < forces.size() * d; ++i)
      for (unsigned int k = 0; k < d; ++k)
        forces[i / d][i % d] -= response(k, i) * center[k];
  }


  void
  CellEquations::recover(std::vector<Point>  &displacements,
                         std::vector<double> &pressures,
                         const Point         &center_force) const
  {
    const unsigned int d       = problem.model.dimension(),
                       n_nodes = displacements.size();
    const bool has_center      = n_nodes < values.table.values.columns();

    // A translation changes no pressure, and would only cost digits.
    const Point origin = displacements[0];
    DenseMatrix known(outer.size() + inner.size(), 1);
    for (unsigned int i = 0; i < outer.size(); ++i)
      known(i, 0) = i < n_nodes * d ?
                      origin[i % d] - displacements[i / d][i % d] :
                      -pressures[i - n_nodes * d];
    for (unsigned int k = 0; k < d && has_center; ++k)
      known(outer.size() + k, 0) = center_force[k] / scale;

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
