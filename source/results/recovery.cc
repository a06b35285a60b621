#include <lamella/base/parallel.h>
#include <lamella/results/patch_fit.h>
#include <lamella/results/recovery.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** For the numbers of two FieldRanges. */
    void
    widen(double *range, const double *other)
    {
      for (std::size_t k = 0; k < NumbersOf<FieldRange>().size(); ++k)
        range[k] = std::max(range[k], other[k]);
    }
  } // namespace


  Recovery::Recovery(const Solution &solution,
                     const CellFit  &fit,
                     const bool      smoothing)
    : solution(solution)
    , problem(solution.problem)
    , fit(fit)
    , groups(problem.model)
  {
    if (smoothing)
      smooth();
  }


  // Each node gets the mean of what its cells propose. Quadratic elements
  // propose the fits on their patches, which gain an order. A higher degree is
  // more accurate by itself.
  void
  Recovery::smooth()
  {
    const unsigned int n       = fit.coding.n_numbers,
                       n_cells = problem.system.n_owned_cells;
    std::vector<unsigned int> all(problem.model.fe.n_nodes());
    std::iota(all.begin(), all.end(), 0);
    nodes.emplace(problem, all);
    numbers.reinit(n + 1, nodes->size());
    const auto propose = [&](const std::size_t  c,
                             const DenseMatrix &proposals) {
      for (const unsigned int i : all)
        {
          double *const sums = numbers.column((*nodes)(c, i));
          std::transform(
            sums, sums + n, proposals.column(i), sums, std::plus<>());
          ++sums[n];
        }
    };

    const NumbersOf<FieldRange> empty = as_numbers(FieldRange());
    ranges.reinit(empty.size(), nodes->size());
    for (unsigned int entry = 0; entry < nodes->size(); ++entry)
      std::copy(empty.begin(), empty.end(), ranges.column(entry));

    std::optional<PatchFit> patches;
    if (problem.model.fe.degree == 2)
      patches.emplace(problem, n);
    using Sampled = std::pair<NumbersOf<FieldRange>, std::vector<DenseMatrix>>;
    const auto sample = [&](const std::size_t c, Sampled &result) {
      const CellSamples samples(solution, fit, c);
      result = {as_numbers(samples.range),
                patches ? patches->integrals(c, samples) :
                          std::vector{product(samples.numbers, fit.to_nodes)}};
    };
    const auto add = [&](const std::size_t c, const Sampled &result) {
      for (const unsigned int i : all)
        widen(ranges.column((*nodes)(c, i)), result.first.data());
      if (patches)
        patches->add(c, result.second);
      else
        propose(c, result.second[0]);
    };
    problem.communicator().all_or_none(
      [&]() { map_in_order<Sampled>(n_cells, sample, add); });
    if (patches)
      {
        patches->solve();
        map_in_order<DenseMatrix>(
          n_cells,
          [&](const std::size_t c, DenseMatrix &result) {
            result = patches->at_nodes(c);
          },
          propose);
      }

    nodes->combine(ranges, Layout::Combine::max);
    nodes->combine(numbers);
    for (unsigned int entry = 0; entry < nodes->size(); ++entry)
      for (unsigned int k = 0; k < n; ++k)
        numbers(k, entry) /= numbers(n, entry);
  }


  // Between nodes, the range is that of the nodes whose functions reach there,
  // so it is the same in all cells that have the point.
  std::vector<FieldValues>
  Recovery::smoothed(const unsigned int cell, const ShapeTable &table) const
  {
    const FiniteElement &fe = problem.model.fe;
    DenseMatrix          own(numbers.rows(), table.values.columns());
    for (unsigned int i = 0; i < fe.n_nodes(); ++i)
      std::copy_n(numbers.column((*nodes)(cell, i)), own.rows(), own.column(i));
    std::vector<Point> one(fe.n_nodes());
    for (unsigned int k = 0; k < own.rows() && fe.has_center(); ++k)
      {
        for (unsigned int i = 0; i < one.size(); ++i)
          one[i][0] = own(k, i);
        own(k, one.size()) = fe.center_value(one)[0];
      }

    const DenseMatrix at_points = product(own, table.values.transposed());
    std::vector<FieldValues> result;
    result.reserve(table.n_points());
    for (unsigned int q = 0; q < table.n_points(); ++q)
      {
        NumbersOf<FieldRange> range = as_numbers(FieldRange());
        for (unsigned int i = 0; i < own.columns(); ++i)
          if (std::abs(table.values(q, i)) > 1e-9)
            widen(range.data(),
                  ranges.column((*nodes)(cell, i < fe.n_nodes() ? i : 0)));
        result.push_back(fit.coding.decode(
          at_points.column(q), from_numbers<FieldRange>(range.data())));
      }
    return with_displacements(cell, table, std::move(result));
  }


  std::vector<FieldValues>
  Recovery::with_displacements(const unsigned int       cell,
                               const ShapeTable        &table,
                               std::vector<FieldValues> fields) const
  {
    const std::vector<Point> u =
      interpolate_nodes(table, solution.displacements(cell));
    for (unsigned int q = 0; q < u.size(); ++q)
      fields[q].displacement = u[q];
    return fields;
  }


  std::vector<FieldValues>
  Recovery::fields(const unsigned int cell, const ShapeTable &table) const
  {
    return nodes ? smoothed(cell, table) :
                   fields(cell, table, CellSamples(solution, fit, cell));
  }


  std::vector<FieldValues>
  Recovery::fields(const unsigned int cell,
                   const ShapeTable  &table,
                   const CellSamples &samples) const
  {
    if (nodes)
      return smoothed(cell, table);
    const DenseMatrix at_points = product(
      product(samples.numbers, fit.to_nodes), table.values.transposed());
    std::vector<FieldValues> result;
    result.reserve(table.n_points());
    for (unsigned int q = 0; q < table.n_points(); ++q)
      result.push_back(fit.coding.decode(at_points.column(q), samples.range));
    return with_displacements(cell, table, std::move(result));
  }
} // namespace Lamella::internal
