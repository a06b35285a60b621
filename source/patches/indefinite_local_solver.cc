#include <lamella/patches/elimination_order.h>
#include <lamella/patches/indefinite_local_solver.h>
#include <lamella/patches/sorted_unknowns.h>

#include <numeric>
#include <utility>

namespace Lamella::internal
{
  namespace
  {
    std::vector<unsigned int>
    elimination_turns(const LocalProblem &problem)
    {
      const PatchPattern       &pattern = problem.pattern;
      std::vector<unsigned int> places(pattern.n_interior),
        n_cells(pattern.n_interior);
      unsigned int next = 0;
      for (const unsigned int i : elimination_order(problem))
        places[i] = next++;
      for (const unsigned int i : pattern.interior_unknowns.values)
        ++n_cells[i];

      // A pressure takes the place of the last displacement that it waits for.
      for (std::size_t c = 0; c < problem.cells.size(); ++c)
        {
          unsigned int last = 0, last_inside = 0;
          for (const unsigned int i : pattern.interior_unknowns[c])
            if (i < pattern.n_displacements)
              {
                last = std::max(last, places[i]);
                if (n_cells[i] == 1)
                  last_inside = std::max(last_inside, places[i]);
              }
            else
              places[i] = std::exchange(last, last_inside);
        }

      std::vector<unsigned int> order(places.size()), turns(places.size());
      std::iota(order.begin(), order.end(), 0);
      std::stable_sort(order.begin(),
                       order.end(),
                       [&](const unsigned int i, const unsigned int j) {
                         return places[i] < places[j];
                       });
      for (unsigned int turn = 0; turn < order.size(); ++turn)
        turns[order[turn]] = turn;

      // Only the constraint controls the last constant, so that comes last of
      // all.
      if (!problem.mean_constraint.empty())
        {
          const unsigned int constant = *std::find_if(
            order.rbegin(), order.rend(), [&](const unsigned int i) {
              return i >= pattern.n_displacements &&
                     pattern.origins[i].second ==
                       problem.matrix(pattern.origins[i].first)
                         .n_displacements();
            });
          turns.push_back(turns.size());
          const unsigned int freed = turns[constant];
          for (unsigned int &turn : turns)
            turn -= turn > freed ? 1 : 0;
          turns[constant] = turns.size() - 1;
        }
      return turns;
    }
  } // namespace


  IndefiniteLocalSolver::IndefiniteLocalSolver(const LocalProblem &problem)
    : turns(elimination_turns(problem))
  {
    const PatchPattern        &pattern    = problem.pattern;
    const std::vector<double> &m          = problem.mean_constraint;
    const auto                 for_border = [&](const auto &use) {
      for (unsigned int i = pattern.n_displacements; i < m.size(); ++i)
        use(std::array{std::min(turns[i], turns.back()),
                       std::max(turns[i], turns.back())},
            m[i]);
    };

    SortedUnknowns sorted;
    sorted.reinit(pattern, turns);
    TiledMatrix K;
    K.reinit(turns.size());
    for (unsigned int c = 0; c < problem.cells.size(); ++c)
      K.connect(sorted.rows[c]);
    for_border([&](const auto &pair, double /*value*/) {
      K.connect({pair.data(), 2});
    });
    K.close();

    sorted.add_cells(problem, K);
    for_border([&](const auto &pair, const double value) {
      K(pair[1], pair[0]) += value;
    });
    K.factorize();
    factor = TiledFactor(std::move(K));
  }


  void
  IndefiniteLocalSolver::solve(DenseMatrix &X) const
  {
    AlignedArray<double> y;
    for (unsigned int f = 0; f < X.columns(); ++f)
      {
        y.assign(padded(turns.size()), 0.);
        for (unsigned int i = 0; i < X.rows(); ++i)
          y[turns[i]] = X(i, f);
        factor.solve(y.data());
        for (unsigned int i = 0; i < X.rows(); ++i)
          X(i, f) = y[turns[i]];
      }
  }
} // namespace Lamella::internal
