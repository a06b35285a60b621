#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  namespace
  {
    void
    add_face(const Problem                  &problem,
             const unsigned int              cell,
             const BoundaryConditions::Site &site,
             DenseMatrix                    &S)
    {
      const Expression &spring = *problem.model.boundaries.at(site).spring;
      const ShapeTable &table  = problem.model.face_table(site.part);
      const CellValues  values(table, problem.nodes_of(cell));
      const std::vector<unsigned int> nodes =
        problem.model.fe.nodes_on(site.part);
      for (unsigned int q = 0; q < values.n_points(); ++q)
        {
          const double k = spring(values.positions[q]);
          if (k < 0)
            spring.fail(values.positions[q], "must not be negative");
          const double weight = k * norm(values.area(q, site.part));
          for (const unsigned int j : nodes)
            for (const unsigned int i : nodes)
              S(i, j) += weight * (table.values(q, i) * table.values(q, j));
        }
    }
  } // namespace


  Springs::Springs(Problem &problem)
  {
    const CellSystem  &system = problem.system;
    const Model       &model  = problem.model;
    const unsigned int n      = model.fe.n_nodes();
    if (!model.boundaries.any(
          [](const Condition &c) { return c.spring.has_value(); }))
      return;

    problem.communicator().all_or_none([&]() {
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        model.for_sites(
          system.cells[c].id, [&](const BoundaryConditions::Site &site) {
            if (model.boundaries.at(site).spring && model.is_face(site.part))
              add_face(
                problem, c, site, matrices.try_emplace(c, n, n).first->second);
          });
    });
    for (const auto &[cell, S] : matrices)
      for (unsigned int i = 0; i < n; ++i)
        if (S(i, i) > 0)
          std::fill_n(
            &problem.is_held[system.node(cell, i)], system.dimension, 1);
    system.layout.combine(problem.is_held, Layout::Combine::max);
  }


  void
  Springs::describe(const unsigned int cell,
                    const double       scale,
                    Fingerprint       &fingerprint) const
  {
    if (!act_on(cell))
      return;
    const DenseMatrix &S     = matrices.at(cell);
    double             trace = 0;
    for (unsigned int i = 0; i < S.rows(); ++i)
      trace += S(i, i);
    fingerprint.add_ratio(trace / scale);
    for (unsigned int j = 0; j < S.rows() && trace > 0; ++j)
      for (unsigned int i = 0; i <= j; ++i)
        fingerprint.add_coordinate(S(i, j) / trace);
  }


  void
  Springs::add_to(const CellSystem  &system,
                  const unsigned int cell,
                  DenseMatrix       &K) const
  {
    if (!act_on(cell))
      return;
    const DenseMatrix &S = matrices.at(cell);
    const unsigned int d = system.dimension;
    for (unsigned int j = 0; j < S.rows(); ++j)
      for (unsigned int i = 0; i < S.rows(); ++i)
        for (unsigned int k = 0; k < d; ++k)
          K(i * d + k, j * d + k) += S(i, j) / system.cells[cell].scale;
  }


  void
  Springs::apply(const CellSystem               &system,
                 const unsigned int              cell,
                 const double                    factor,
                 const std::vector<long double> &x,
                 std::vector<long double>       &y) const
  {
    const DenseMatrix &S = matrices.at(cell);
    const unsigned int d = system.dimension;
    for (unsigned int k = 0; k < d; ++k)
      for (unsigned int j = 0; j < S.rows(); ++j)
        {
          long double u = 0;
          for (unsigned int c = 0; c < d; ++c)
            u += system.direction(system.node(cell, j), c, k) * x[j * d + c];
          for (unsigned int i = 0; i < S.rows(); ++i)
            for (unsigned int c = 0; c < d && S(i, j) != 0; ++c)
              y[i * d + c] += u * S(i, j) * factor *
                              system.direction(system.node(cell, i), c, k);
        }
  }


  void
  Springs::add_forces(const Problem             &problem,
                      const std::vector<double> &x,
                      std::vector<double>       &forces) const
  {
    if (!problem.communicator().any(!empty()))
      return;
    const CellSystem         &system = problem.system;
    const std::vector<double> local  = problem.with_ghosts(x);
    forces.resize(local.size());
    for (const auto &[cell, S] : matrices)
      {
        std::vector<long double> u, f(system.unknowns[cell].size());
        for (const unsigned int i : system.unknowns[cell])
          u.push_back(local[i]);
        apply(system, cell, -1, u, f);
        for (unsigned int j = 0; j < f.size(); ++j)
          forces[system.unknowns[cell][j]] += static_cast<double>(f[j]);
      }
    system.layout.add_to_owners(forces.data());
    forces.resize(x.size());
  }
} // namespace Lamella::internal
