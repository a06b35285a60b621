#include <lamella/discretization/cell_constraints.h>
#include <lamella/mesh/interpolation.h>
#include <lamella/patches/patch_pattern.h>

namespace Lamella::internal
{
  CellConstraints::CellConstraints(const Problem     &problem,
                                   const unsigned int cell)
    : problem(problem)
    , cell(cell)
    , n_nodes(problem.system.element_of(cell).n_nodes)
  {
    if (n_nodes > problem.element->n_nodes)
      ties = &problem.ties.at(cell);
  }


  std::vector<Point>
  CellConstraints::displacements(const double *x) const
  {
    std::vector<Point> u;
    u.reserve(n_nodes + 1);
    for (unsigned int i = 0; i < n_nodes; ++i)
      u.push_back(problem.vector_at(problem.system.node(cell, i), x));
    if (ties != nullptr)
      u = combine_nodes(ties->weights, u);
    return u;
  }


  void
  CellConstraints::add_forces(const Span<Point> forces, double *y) const
  {
    for (unsigned int i = 0; i < problem.element->n_nodes; ++i)
      for_masters(i, [&](const unsigned int node, const double weight) {
        problem.add_at(node, forces[i] * weight, y);
      });
  }


  void
  CellConstraints::transform(DenseMatrix &K) const
  {
    const CellSystem  &system = problem.system;
    const unsigned int d      = system.dimension;
    if (ties != nullptr)
      {
        DenseMatrix T(K.rows(), system.unknowns[cell].size());
        for (unsigned int j = 0; j < n_nodes * d; ++j)
          for (unsigned int i = 0; i < ties->weights.rows(); ++i)
            T(i * d + j % d, j) = ties->weights(i, j / d);
        for (unsigned int j = 1; j <= problem.element->n_pressures(); ++j)
          T(T.rows() - j, T.columns() - j) = 1;
        K = transposed_product(T, product(K, T));
      }

    std::vector<unsigned int> rotated;
    for (unsigned int i = 0; i < n_nodes; ++i)
      if (system.is_rotated(system.node(cell, i)))
        rotated.push_back(i);
    for (unsigned int side = 0; side < 2 && !rotated.empty(); ++side)
      {
        for (const unsigned int i : rotated)
          for (unsigned int j = 0; j < K.columns(); ++j)
            system.rotate(system.node(cell, i), &K(i * d, j), false);
        K = K.transposed();
      }
  }


  void
  CellConstraints::describe(Fingerprint &fingerprint) const
  {
    const CellSystem &system = problem.system;
    for (unsigned int i = 0; i < n_nodes && !system.axes.empty(); ++i)
      if (system.is_rotated(system.node(cell, i)))
        {
          fingerprint.add(i);
          add_node(fingerprint, system, system.node(cell, i));
        }
    if (ties == nullptr)
      return;

    add_roles(fingerprint, system.element_of(cell));
    for (unsigned int j = 0; j < n_nodes; ++j)
      for (unsigned int i = 0; i < ties->weights.rows(); ++i)
        fingerprint.add_coordinate(ties->weights(i, j));
  }


  GlobalRows
  tie_unknowns(const Problem &problem)
  {
    const CellSystem  &system = problem.system;
    const unsigned int d      = system.dimension;

    std::map<unsigned int, std::pair<unsigned int, unsigned int>> hanging;
    for (const auto &[cell, ties] : problem.ties)
      for (unsigned int i = 0; i < ties.weights.rows(); ++i)
        if (ties.roles[i].is_hanging)
          hanging[system.node(cell, i)] = {cell, i};

    GlobalRows rows;
    for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
      {
        if (system.fixed[i] == 0)
          rows.values.push_back({system.layout.global_index(i), 1});
        else if (const auto own = hanging.find(i - i % d); own != hanging.end())
          CellConstraints(problem, own->second.first)
            .for_masters(own->second.second,
                         [&](const unsigned int node, const double weight) {
                           for (unsigned int c = 0; c < d; ++c)
                             if (const double value =
                                   weight * system.direction(node, c, i % d);
                                 value != 0 && system.fixed[node + c] == 0)
                               rows.values.push_back(
                                 {system.layout.global_index(node + c), value});
                         });
        rows.starts.push_back(rows.values.size());
      }
    return rows;
  }
} // namespace Lamella::internal
