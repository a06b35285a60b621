#include "dense_schwarz.h"

#include <deal.II/lac/vector.h>

#include <set>

namespace
{
  constexpr double tiny = 1e-9;

  DenseSchwarz::Values
  plus(DenseSchwarz::Values a, const DenseSchwarz::Values &b)
  {
    std::transform(a.begin(), a.end(), b.begin(), a.begin(), std::plus<>());
    return a;
  }

  /** Whether a point is in a box, and at least @p margin from its faces that
   * are not the domain's. */
  bool
  is_inside(const Box         &box,
            const Point       &x,
            const double       margin,
            const unsigned int dimension)
  {
    for (unsigned int k = 0; k < dimension; ++k)
      if ((box.low[k] > tiny && x[k] < box.low[k] + margin) ||
          (box.high[k] < 1 - tiny && x[k] > box.high[k] - margin))
        return false;
    return true;
  }

  /** The continuous, piecewise quadratic function of node @p i on @p n cells.
   */
  double
  quadratic(const unsigned int i, const unsigned int n, const double x)
  {
    const double t = std::abs(2 * n * x - i);
    if (i % 2 == 1)
      return t < 1 ? 1 - t * t : 0;
    return t < 2 ? (1 - t) * (2 - t) / 2 : 0;
  }
} // namespace


DenseSchwarz::DenseSchwarz(const CellSystem  &system,
                           const unsigned int n_per_side,
                           const double       overlap,
                           const unsigned int version,
                           const bool         two_levels)
  : system(system)
  , K(system.layout.n_owned())
{
  for (unsigned int c = 0; c < system.cells.size(); ++c)
    for (unsigned int i = 0; i < system.unknowns[c].size(); ++i)
      for (unsigned int j = 0; j < system.unknowns[c].size(); ++j)
        if (const unsigned int row = system.unknowns[c][i];
            system.fixed[row] == 0)
          K[row][system.unknowns[c][j]] +=
            system.cells[c].scale * system.matrix_of(c).entries(i, j);

  const Index3 extent = cube(n_per_side, system.dimension);
  for (unsigned int s = 0; s < volume_of(extent); ++s)
    {
      const Index3 p = position_in(extent, s);
      Box          core;
      core.low  = Point(p[0], p[1], p[2]) * (1. / n_per_side);
      core.high = core.low + Point(1, 1, 1) * (1. / n_per_side);
      add_subdomain(core, overlap, version);
    }
  if (two_levels)
    add_coarse_space(n_per_side);
}


DenseSchwarz::DenseSchwarz(const CellSystem &system, const unsigned int n)
  : DenseSchwarz(system, n / 2, 0, 1, true)
{
  // The subdomains are now the parents' insides. Solving there leaves nothing
  // of the centres' functions and the pressures' slopes.
  Space harmonic;
  for (const auto &column : coarse.columns)
    {
      Values z(K.size());
      for (const auto &[i, value] : column)
        z[i] = value;
      z = plus(z, local_sum(residual(Values(z.size()), z), false));
      std::map<unsigned int, double> entries;
      for (unsigned int i = 0; i < z.size(); ++i)
        if (std::abs(z[i]) > 1e-13)
          entries[i] = z[i];
      if (std::any_of(z.begin(), z.end(), [](const double value) {
            return std::abs(value) > tiny;
          }))
        harmonic.columns.push_back(entries);
    }
  coarse.columns = harmonic.columns;
  coarse.factors = dealii::LAPACKFullMatrix<double>();
  factorize(coarse);

  // The centres of the parents come first, and then the vertices that differ
  // from them in two directions. The bits are the directions.
  subdomains.clear();
  const Index3 extent = cube(n + 1, system.dimension);
  for (const unsigned int even : {0, 3, 5, 6, 1, 2, 4, 7})
    for (unsigned int v = 0; v < volume_of(extent); ++v)
      {
        const Index3 p = position_in(extent, v);
        const Point  x = Point(p[0], p[1], p[2]) * (1. / n);
        if (((p[0] % 2 + p[1] % 2 * 2 + p[2] % 2 * 4) ^ even) ==
            (1U << system.dimension) - 1)
          add_subdomain({x, x}, 1. / n, 1);
      }
}


Point
DenseSchwarz::position(const unsigned int node) const
{
  Point x;
  std::copy_n(&system.position[node], system.dimension, x.begin());
  return x;
}


Box
DenseSchwarz::box_of(const unsigned int cell) const
{
  return {position(system.node(cell, 0)),
          position(system.node(cell, system.element_of(cell).n_nodes - 1))};
}


void
DenseSchwarz::add_subdomain(const Box         &core,
                            const double       overlap,
                            const unsigned int version)
{
  const unsigned int d = system.dimension;
  const Box          extended{core.low - Point(1, 1, 1) * overlap,
                     core.high + Point(1, 1, 1) * overlap};
  Space             &space = subdomains.emplace_back();
  space.core.resize(K.size());

  std::set<unsigned int> free, constants;
  for (unsigned int c = 0; c < system.cells.size(); ++c)
    {
      const Box cell = box_of(c);
      for (unsigned int i = 0; i < system.element_of(c).n_nodes * d; ++i)
        if (is_inside(extended, position(system.node(c, i / d)), tiny, d) &&
            system.fixed[system.unknowns[c][i]] == 0)
          free.insert(system.unknowns[c][i]);

      const double margin = version == 1 ? -tiny : tiny;
      if (is_inside(extended, cell.low, margin, d) &&
          is_inside(extended, cell.high, margin, d))
        for (const unsigned int i : system.pressures(c))
          (version != 3 && i == system.pressures(c)[0] ? constants : free)
            .insert(i);
      if (is_inside(core, (cell.low + cell.high) * 0.5, 0, d))
        for (const unsigned int i : system.unknowns[c])
          space.core[i] = true;
    }

  // The cells are equal, so differences of their constants have zero mean.
  for (const unsigned int i : free)
    space.columns.push_back({{i, 1}});
  for (const unsigned int i : constants)
    if (i != *constants.begin())
      space.columns.push_back({{i, 1}, {*constants.begin(), -1}});
  factorize(space);
}


void
DenseSchwarz::add_coarse_space(const unsigned int n)
{
  const unsigned int d     = system.dimension;
  const Index3       inner = cube(2 * n - 1, d), cells = cube(n, d);
  const unsigned int m = system.tensor_element->n_pressures();
  coarse.columns.resize(volume_of(inner) * d + volume_of(cells) * m);
  for (unsigned int c = 0; c < system.cells.size(); ++c)
    {
      for (unsigned int i = 0; i < system.element_of(c).n_nodes; ++i)
        for (unsigned int j = 0; j < volume_of(inner); ++j)
          {
            double value = 1;
            for (unsigned int k = 0; k < d; ++k)
              value *= quadratic(position_in(inner, j)[k] + 1,
                                 n,
                                 position(system.node(c, i))[k]);
            for (unsigned int k = 0; k < d && std::abs(value) > tiny; ++k)
              coarse.columns[j * d + k][system.node(c, i) + k] = value;
          }

      // The pressures 1 and x_k from the centre of the subdomain, in the cell's
      // basis 1, sqrt(12) (x_k - centre_k) / h.
      const Box   box    = box_of(c);
      const Point centre = (box.low + box.high) * 0.5;
      Index3      parent;
      for (unsigned int k = 0; k < 3; ++k)
        parent[k] = static_cast<unsigned int>(centre[k] * n);
      for (unsigned int j = 0; j < m; ++j)
        {
          auto &column =
            coarse
              .columns[volume_of(inner) * d + index_in(cells, parent) * m + j];
          column[system.pressures(c)[0]] =
            j == 0 ? 1 : centre[j - 1] - (parent[j - 1] + 0.5) / n;
          if (j > 0)
            column[system.pressures(c)[j]] =
              (box.high[0] - box.low[0]) / std::sqrt(12.);
        }
    }
  factorize(coarse);
}


void
DenseSchwarz::factorize(Space &space) const
{
  space.factors.reinit(space.columns.size());
  for (unsigned int i = 0; i < space.columns.size(); ++i)
    {
      Values row(K.size());
      for (const auto &[a, weight] : space.columns[i])
        for (const auto &[b, entry] : K[a])
          row[b] += weight * entry;
      for (unsigned int j = 0; j < space.columns.size(); ++j)
        for (const auto &[b, weight] : space.columns[j])
          space.factors(i, j) += row[b] * weight;
    }
  space.factors.compute_lu_factorization();
}


DenseSchwarz::Values
DenseSchwarz::correction(const Space &space, const Values &r) const
{
  dealii::Vector<double> y(space.columns.size());
  Values                 x(r.size());
  for (unsigned int j = 0; j < y.size(); ++j)
    for (const auto &[i, weight] : space.columns[j])
      y[j] += weight * r[i];
  if (y.size() > 0)
    space.factors.solve(y);
  for (unsigned int j = 0; j < y.size(); ++j)
    for (const auto &[i, weight] : space.columns[j])
      x[i] += weight * y[j];
  return x;
}


DenseSchwarz::Values
DenseSchwarz::residual(const Values &r, const Values &x) const
{
  Values result = r;
  for (unsigned int i = 0; i < K.size(); ++i)
    for (const auto &[j, entry] : K[i])
      result[i] -= entry * x[j];
  return result;
}


DenseSchwarz::Values
DenseSchwarz::local_sum(const Values &r, const bool restricted) const
{
  Values x(r.size()), n_cores(r.size());
  for (const Space &space : subdomains)
    {
      const Values part = correction(space, r);
      for (unsigned int i = 0; i < x.size(); ++i)
        if (!restricted || space.core[i])
          {
            x[i] += part[i];
            n_cores[i] += 1;
          }
    }
  for (unsigned int i = 0; i < x.size() && restricted; ++i)
    x[i] /= n_cores[i];
  return x;
}


DenseSchwarz::Values
DenseSchwarz::apply(const Lamella::Variant variant, const Values &r) const
{
  using Lamella::Variant;
  Values     x(r.size());
  const auto improve = [&](const Space &space) {
    x = plus(x, correction(space, residual(r, x)));
  };
  if (variant == Variant::additive || variant == Variant::restricted_additive)
    return plus(correction(coarse, r),
                local_sum(r, variant == Variant::restricted_additive));

  if (variant == Variant::symmetric_multiplicative)
    std::for_each(subdomains.rbegin(), subdomains.rend(), improve);
  improve(coarse);
  if (variant == Variant::hybrid)
    {
      x = plus(x, local_sum(residual(r, x), false));
      improve(coarse);
    }
  else
    std::for_each(subdomains.begin(), subdomains.end(), improve);
  return x;
}
