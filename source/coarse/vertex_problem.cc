#include <lamella/base/block_operator.h>
#include <lamella/base/sparse_cholesky.h>
#include <lamella/coarse/vertex_problem.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** Added to the diagonal, relative to it: fixed nodes can make vertex
     * functions dependent. */
    constexpr double relative_shift = 1e-12;

    bool
    is_plain(const CellSystem &system, const unsigned int cell)
    {
      for (const unsigned int i : system.unknowns[cell])
        if (system.fixed[i] != 0)
          return false;
      return true; // Only nodes with a fixed component are rotated.
    }

    /** The Cartesian vertex functions (columns) in a cell's free unknowns. */
    DenseMatrix
    vertex_embedding(const CellSystem &system, const unsigned int cell)
    {
      const Element     &element = system.element_of(cell);
      const unsigned int d       = system.dimension;
      DenseMatrix T(system.unknowns[cell].size(), element.vertices.size() * d);
      for (unsigned int i = 0; i < element.n_nodes; ++i)
        for (unsigned int c = 0, node = system.node(cell, i); c < d; ++c)
          if (system.fixed[node + c] == 0)
            for (unsigned int j = 0; j < T.columns(); ++j)
              T(i * d + c, j) = element.vertex_functions(i, j / d) *
                                system.direction(node, c, j % d);
      return T;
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
    std::map<unsigned int, unsigned int> plain_cell_with_matrix;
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

        const unsigned int twin =
          is_plain(system, cell) ?
            plain_cell_with_matrix.try_emplace(system.cells[cell].matrix, c)
              .first->second :
            c;
        if (twin == c)
          {
            const DenseMatrix &T =
              storage.emplace_back(vertex_embedding(system, cell));
            embeddings.push_back(&T);
            matrices.push_back(&storage.emplace_back(transposed_product(
              T, product(system.matrix_of(cell).entries, T))));
          }
        else
          {
            embeddings.push_back(embeddings[twin]);
            matrices.push_back(matrices[twin]);
          }

        diagonal.resize(weights.size());
        for (unsigned int j = 0; j < indices[c].size(); ++j)
          diagonal[indices[c][j]] +=
            system.cells[cell].scale * (*matrices[c])(j, j);
      }
  }


  DenseMatrix
  VertexProblem::interpolate(const DenseMatrix &vertex_values) const
  {
    const PatchPattern &pattern = subdomain.pattern;
    DenseMatrix values(pattern.n_displacements, vertex_values.columns());
    for (unsigned int i = 0; i < values.rows(); ++i)
      {
        const auto [c, place] = pattern.origins[i];
        for (unsigned int j = 0; j < indices[c].size(); ++j)
          if (const double weight = (*embeddings[c])(place, j); weight != 0)
            for (unsigned int f = 0; f < values.columns(); ++f)
              values(i, f) += weight * vertex_values(indices[c][j], f);
      }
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
        A.add(*matrices[c], system.cells[subdomain.cells[c]].scale, inner);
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
        system.matrices[cell.matrix].constant_pressure_load(
          cell.scale / cell.pressure_unit, load);
        for (unsigned int j = 0; j < indices[c].size(); ++j)
          if (weights[indices[c][j]] > 0)
            S(indices[c][j], parts[c]) += std::inner_product(
              load.begin(), load.end(), embeddings[c]->column(j), 0.);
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
        const double scale = subdomain.system.cells[subdomain.cells[c]].scale;
        G.add(*matrices[c], scale, indices[c]);
        blocks.push_back(
          {matrices[c], scale, indices[c].begin(), indices[c].begin()});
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
