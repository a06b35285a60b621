#include <lamella/base/parallel.h>
#include <lamella/results/patch_fit.h>

namespace Lamella::internal
{
  namespace
  {
    /** Rows that are orthonormal in the product that a matrix gives. */
    Triad
    orthonormal_rows(const Triad &moments)
    {
      Triad rows;
      for (unsigned int i = 0; i < 3; ++i)
        {
          rows[i] = unit_vector(i);
          for (unsigned int j = 0; j < i; ++j)
            rows[i] += rows[j] * -dot(rows[j], moments * rows[i]);
          const double square = dot(rows[i], moments * rows[i]);
          rows[i] = rows[i] * (square > 0 ? 1 / std::sqrt(square) : 0);
        }
      return rows;
    }
  } // namespace


  PatchFit::PatchFit(const Problem &problem,

                     const unsigned int n_numbers)
    : problem(problem)
    , patches(problem, problem.model.fe.element->vertices)
    , n_monomials(problem.system.dimension == 2 ? 6 : 10)
    , n_numbers(n_numbers)
    , coefficients(n_monomials * (n_numbers + n_monomials), patches.size())
  {
    find_frames();
  }


  std::vector<DenseMatrix>
  PatchFit::integrals(const unsigned int cell, const CellSamples &samples) const
  {
    const std::vector<Point> nodes = problem.nodes_of(cell);
    const unsigned int       n     = samples.weights.size();
    DenseMatrix terms(n_numbers + n_monomials, n), weighted(n, n_monomials);
    std::vector<DenseMatrix> result;
    for (unsigned int v = 0; v < problem.model.fe.reference.n_vertices(); ++v)
      {
        const DenseMatrix basis =
          monomials(nodes, cell, v, samples.values.positions);
        for (unsigned int q = 0; q < n; ++q)
          {
            std::copy_n(basis.column(q),
                        n_monomials,
                        std::copy_n(samples.numbers.column(q),
                                    n_numbers,
                                    terms.column(q)));
            for (unsigned int i = 0; i < n_monomials; ++i)
              weighted(q, i) = basis(i, q) * samples.weights[q];
          }
        result.push_back(product(terms, weighted));
      }
    return result;
  }


  void
  PatchFit::add(const unsigned int              cell,
                const std::vector<DenseMatrix> &integrals)
  {
    for (unsigned int v = 0; v < integrals.size(); ++v)
      {
        double *sum = coefficients.column(patches(cell, v));
        for (unsigned int j = 0; j < n_monomials; ++j)
          for (unsigned int i = 0; i < integrals[v].rows(); ++i)
            *sum++ += integrals[v](i, j);
      }
  }


  void
  PatchFit::solve()
  {
    patches.combine(coefficients);
    parallel_for(patches.size(), 64, [&](const std::size_t p) {
      DenseMatrix gram(n_monomials, n_monomials), right(n_numbers, n_monomials);
      for (unsigned int j = 0; j < n_monomials; ++j)
        {
          const double *own =
            coefficients.column(p) + j * (n_numbers + n_monomials);
          std::copy_n(own, n_numbers, right.column(j));
          std::copy_n(own + n_numbers, n_monomials, gram.column(j));
        }
      invert(gram);
      const DenseMatrix found = product(right, gram);
      for (unsigned int j = 0; j < n_monomials; ++j)
        std::copy_n(
          found.column(j), n_numbers, coefficients.column(p) + j * n_numbers);
    });
  }


  void
  PatchFit::find_frames()
  {
    const std::vector<unsigned int> &vertices =
      problem.model.fe.element->vertices;
    DenseMatrix moments(9, patches.size());
    for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
      {
        const std::vector<Point> nodes = problem.nodes_of(c);
        for (unsigned int v = 0; v < vertices.size(); ++v)
          for (const unsigned int other : vertices)
            {
              const Point arm = nodes[other] - nodes[vertices[v]];
              for (unsigned int k = 0; k < 9; ++k)
                moments(k, patches(c, v)) += arm[k / 3] * arm[k % 3];
            }
      }
    patches.combine(moments);

    for (unsigned int p = 0; p < patches.size(); ++p)
      {
        const double *m = moments.column(p);
        frames.push_back(orthonormal_rows({Point(m[0], m[1], m[2]),
                                           Point(m[3], m[4], m[5]),
                                           Point(m[6], m[7], m[8])}));
      }
  }


  DenseMatrix
  PatchFit::monomials(const std::vector<Point> &nodes,
                      const unsigned int        cell,
                      const unsigned int        vertex,
                      const Span<Point>         points) const
  {
    const unsigned int d = problem.system.dimension;
    const Point &origin  = nodes[problem.model.fe.element->vertices[vertex]];
    DenseMatrix  basis(n_monomials, points.size());
    for (unsigned int q = 0; q < points.size(); ++q)
      {
        const Point  x = frames[patches(cell, vertex)] * (points[q] - origin);
        unsigned int j = 0;
        basis(j++, q)  = 1;
        for (unsigned int k = 0; k < d; ++k)
          basis(j++, q) = x[k];
        for (unsigned int k = 0; k < d; ++k)
          for (unsigned int l = 0; l <= k; ++l)
            basis(j++, q) = x[k] * x[l];
      }
    return basis;
  }


  DenseMatrix
  PatchFit::at_nodes(const unsigned int cell) const
  {
    const std::vector<Point> nodes = problem.nodes_of(cell);
    const unsigned int       n     = problem.model.fe.reference.n_vertices();
    DenseMatrix              bases(n * n_monomials, nodes.size()),
      polynomials(n_numbers, n * n_monomials);
    for (unsigned int v = 0; v < n; ++v)
      {
        const DenseMatrix basis = monomials(nodes, cell, v, nodes);
        for (unsigned int j = 0; j < n_monomials; ++j)
          {
            std::copy_n(coefficients.column(patches(cell, v)) + j * n_numbers,
                        n_numbers,
                        polynomials.column(v * n_monomials + j));
            for (unsigned int i = 0; i < nodes.size(); ++i)
              bases(v * n_monomials + j, i) = basis(j, i) / n;
          }
      }
    return product(polynomials, bases);
  }
} // namespace Lamella::internal
