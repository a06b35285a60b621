#include <lamella/coarse/vertex_problem.h>
#include <lamella/linear_algebra/block_operator.h>
#include <lamella/linear_algebra/sparse_cholesky.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** Added to the diagonal, relative to it: a subdomain may float. */
    constexpr double relative_shift = 1e-12;

    /**
     * The strain energy of the linear field that fits the values at a cell's
     * vertices best, plus the misfit with the weight that it has in a
     * multilinear element. Only rigid motions have none.
     */
    DenseMatrix
    strain_energy(const CellSystem &system, const unsigned int cell)
    {
      const std::vector<unsigned int> &vertices =
        system.element_of(cell).vertices;
      const unsigned int d = system.dimension, n = vertices.size();
      DenseMatrix        X(n, d);
      for (unsigned int k = 0; k < d; ++k)
        {
          for (unsigned int v = 0; v < n; ++v)
            X(v, k) =
              system.position_near(system.node(cell, vertices[v]),
                                   &system.position[system.node(cell, 0)])[k] -
              system.position[system.node(cell, 0) + k];
          const double mean =
            std::accumulate(X.column(k), X.column(k) + n, 0.) / n;
          for (unsigned int v = 0; v < n; ++v)
            X(v, k) -= mean;
        }
      DenseMatrix inverse = transposed_product(X, X);
      invert(inverse);
      const DenseMatrix gradients = product(X, inverse),
                        fit       = product(gradients, X.transposed()),
                        laplacian = product(gradients, gradients.transposed());
      double misfit_weight        = 0;
      for (unsigned int k = 0; k < d; ++k)
        misfit_weight += inverse(k, k) / d;

      const double size =
        system.cells[cell].modulus * system.cells[cell].volume;
      DenseMatrix A(n * d, n * d);
      for (unsigned int w = 0; w < n; ++w)
        for (unsigned int v = 0; v < n; ++v)
          {
            const double misfit = (v == w ? 1 : 0) - 1. / n - fit(v, w);
            for (unsigned int l = 0; l < d; ++l)
              for (unsigned int k = 0; k < d; ++k)
                A(v * d + k, w * d + l) =
                  size *
                  (gradients(v, l) * gradients(w, k) +
                   (k == l ? laplacian(v, w) + misfit_weight * misfit : 0));
          }
      return A;
    }

    /** Hold the fixed components of a cell's vertices with springs as stiff as
     * the cell. */
    void
    add_supports(const CellSystem  &system,
                 const unsigned int cell,
                 DenseMatrix       &A)
    {
      const Element     &element = system.element_of(cell);
      const unsigned int d       = system.dimension;
      for (unsigned int v = 0; v < element.vertices.size(); ++v)
        {
          const unsigned int i    = element.vertices[v],
                             node = system.node(cell, i);
          if (std::count(element.hanging_nodes.begin(),
                         element.hanging_nodes.end(),
                         i) > 0)
            continue;
          double spring = 0;
          for (unsigned int k = 0; k < d; ++k)
            spring += A(v * d + k, v * d + k);
          for (unsigned int c = 0; c < d; ++c)
            for (unsigned int e = 0; e < d * d && system.fixed[node + c] != 0;
                 ++e)
              A(v * d + e % d, v * d + e / d) +=
                spring * system.direction(node, c, e % d) *
                system.direction(node, c, e / d);
        }
    }

    /** Call `add(i, j, value)` for the value of a cell's Cartesian vertex
     * function j at its free unknown i. */
    template <typename Add>
    void
    for_vertex_functions(const CellSystem  &system,
                         const unsigned int cell,
                         const Add         &add)
    {
      const Element     &element = system.element_of(cell);
      const unsigned int d       = system.dimension;
      for (unsigned int v = 0; v < element.vertices.size(); ++v)
        for (unsigned int i = 0; i < element.n_nodes; ++i)
          if (const double value = element.vertex_functions(i, v); value != 0)
            for (unsigned int c = 0, node = system.node(cell, i); c < d; ++c)
              for (unsigned int k = 0; k < d && system.fixed[node + c] == 0;
                   ++k)
                if (const double cosine = system.direction(node, c, k);
                    cosine != 0)
                  add(i * d + c, v * d + k, value * cosine);
    }

    /** The largest eigenvalues of M v = s G v, ascending, by subspace
     * iteration. */
    struct RitzPairs
    {
      std::vector<double> values;
      DenseMatrix         vectors;
    };

    template <typename Multiply>
    RitzPairs
    subspace_iteration(const SparseCholesky &G,
                       const Multiply       &times_M,
                       const DenseMatrix    &start)
    {
      constexpr unsigned int n_steps = 3;
      RitzPairs              pairs;
      DenseMatrix            MX = times_M(start);
      for (unsigned int step = 0; step < n_steps; ++step)
        {
          DenseMatrix X = MX;
          G.solve(X);
          pairs.vectors =
            product(X, whitening(transposed_product(X, MX), 1e-13));
          MX = times_M(pairs.vectors);
        }
      DenseMatrix projected = transposed_product(pairs.vectors, MX);
      pairs.values          = diagonalize(projected);
      pairs.vectors         = product(pairs.vectors, projected);
      return pairs;
    }
  } // namespace


  VertexProblem::VertexProblem(const Subdomain &subdomain)
    : subdomain(subdomain)
  {
    const CellSystem   &system  = subdomain.system;
    const PatchPattern &pattern = subdomain.pattern;
    const std::size_t   d       = system.dimension;

    std::vector<unsigned int> number(pattern.n_unknowns(), invalid_index);

    for (unsigned int c = 0; c < subdomain.cells.size(); ++c)
      {
        const unsigned int cell = subdomain.cells[c];
        for (const unsigned int v : system.element_of(cell).vertices)
          for (unsigned int k = 0; k < d; ++k)
            {
              const unsigned int local = pattern.cell_unknowns[c][v * d + k];
              if (number[local] == invalid_index)
                {
                  number[local] = weights.size();
                  weights.push_back(subdomain.weights[local]);
                }
              indices.values.push_back(number[local]);
            }
        indices.starts.push_back(indices.values.size());

        add_supports(
          system, cell, matrices.emplace_back(strain_energy(system, cell)));
        diagonal.resize(weights.size());
        for (unsigned int j = 0; j < indices[c].size(); ++j)
          diagonal[indices[c][j]] += matrices[c](j, j);
      }
  }


  DenseMatrix
  VertexProblem::interpolate(const DenseMatrix &vertex_values) const
  {
    const PatchPattern &pattern = subdomain.pattern;
    DenseMatrix values(pattern.n_displacements, vertex_values.columns());
    std::vector<unsigned int> source(values.rows(), invalid_index);
    for (unsigned int c = 0; c < indices.size(); ++c)
      for_vertex_functions(
        subdomain.system,
        subdomain.cells[c],
        [&](
          const unsigned int place, const unsigned int j, const double weight) {
          // Each unknown takes its value from the first cell that gives it one.
          const unsigned int i = pattern.cell_unknowns[c][place];
          if (i >= values.rows() || source[i] < c)
            return;
          source[i] = c;
          for (unsigned int f = 0; f < values.columns(); ++f)
            values(i, f) += weight * vertex_values(indices[c][j], f);
        });
    return values;
  }


  DenseMatrix
  VertexProblem::pressure_responses(
    const std::vector<unsigned int> &parts) const
  {
    const CellSystem &system = subdomain.system;

    // The partition of unity is zero on the inner boundary, and only there.
    SymmetricEntries          A(weights.size());
    std::vector<unsigned int> inner;
    for (unsigned int c = 0; c < indices.size(); ++c)
      {
        inner.clear();
        for (const unsigned int i : indices[c])
          inner.push_back(weights[i] > 0 ? i : invalid_index);
        A.add(matrices[c], 1, inner);
      }
    for (unsigned int i = 0; i < weights.size(); ++i)
      A.add(i,
            i,
            weights[i] > 0 && diagonal[i] > 0 ? relative_shift * diagonal[i] :
                                                1);

    DenseMatrix S(weights.size(),
                  *std::max_element(parts.begin(), parts.end()) + 1);
    for (unsigned int c = 0; c < parts.size(); ++c)
      {
        const Cell         &cell = system.cells[subdomain.cells[c]];
        std::vector<double> load;
        system.matrix_of(subdomain.cells[c])
          .constant_pressure_load(cell.scale / cell.pressure_unit, load);
        for_vertex_functions(system,
                             subdomain.cells[c],
                             [&](const unsigned int place,
                                 const unsigned int j,
                                 const double       weight) {
                               if (weights[indices[c][j]] > 0)
                                 S(indices[c][j], parts[c]) +=
                                   weight * load[place];
                             });
      }
    SparseCholesky(std::move(A)).solve(S);
    return interpolate(S);
  }


  DenseMatrix
  VertexProblem::low_energy_modes(const double threshold,
                                  const double diagonal_weight) const
  {
    // With G = A_N + shift M, the wanted modes have M v = s G v with large s.
    const double       shift = threshold / 10;
    const unsigned int n     = weights.size();

    SymmetricEntries                  G(n);
    std::vector<BlockOperator::Block> blocks;
    for (unsigned int c = 0; c < indices.size(); ++c)
      {
        G.add(matrices[c], 1, indices[c]);
        blocks.push_back(
          {&matrices[c], 1, indices[c].begin(), indices[c].begin()});
      }
    for (std::size_t e = 0; e < G.values.size(); ++e)
      G.values[e] *= 1 + shift * weights[G.rows[e]] * weights[G.columns[e]];
    for (unsigned int i = 0; i < n; ++i)
      G.add(i,
            i,
            diagonal[i] > 0 ? (relative_shift + shift * diagonal_weight *
                                                  weights[i] * weights[i]) *
                                diagonal[i] :
                              1);
    const SparseCholesky factor(std::move(G));
    const BlockOperator  A(std::move(blocks), n);

    const auto times_M = [&](const DenseMatrix &X) {
      DenseMatrix         Y(n, X.columns());
      std::vector<double> x(n);
      for (unsigned int j = 0; j < X.columns(); ++j)
        {
          for (unsigned int i = 0; i < n; ++i)
            x[i] = weights[i] * X(i, j);
          A.add(Y.column(j), x.data(), 1);
          for (unsigned int i = 0; i < n; ++i)
            Y(i, j) =
              weights[i] * (Y(i, j) + diagonal_weight * diagonal[i] * x[i]);
        }
      return Y;
    };

    // Widen the subspace until it has vectors to spare.
    const unsigned int spare = 2 * subdomain.system.dimension;
    for (unsigned int width = 8 * subdomain.system.dimension;; width *= 2)
      {
        DenseMatrix start(n, std::min(width, n));
        for (unsigned int j = 0; j < start.columns(); ++j)
          for (unsigned int i = 0; i < n; ++i)
            start(i, j) = diagonal[i] > 0 ? (uniform_random(j, i) - 0.5) /
                                              std::sqrt(diagonal[i]) :
                                            0;

        const RitzPairs    pairs = subspace_iteration(factor, times_M, start);
        const unsigned int first = std::upper_bound(pairs.values.begin(),
                                                    pairs.values.end(),
                                                    1 / (threshold + shift)) -
                                   pairs.values.begin();
        if (first < spare && width < n)
          continue;

        DenseMatrix modes(n, pairs.values.size() - first);
        std::copy(pairs.vectors.column(first),
                  pairs.vectors.column(pairs.values.size()),
                  modes.column(0));
        DenseMatrix result = interpolate(modes);
        for (unsigned int j = 0; j < result.columns(); ++j)
          for (unsigned int i = 0; i < result.rows(); ++i)
            result(i, j) *= subdomain.weights[i];
        return result;
      }
  }
} // namespace Lamella::internal
