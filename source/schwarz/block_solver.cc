#include <lamella/linear_algebra/sparse_cholesky.h>
#include <lamella/linear_algebra/tiled_factor.h>
#include <lamella/patches/part_graph.h>
#include <lamella/schwarz/direct_solver.h>

namespace Lamella::internal
{
  namespace
  {
    /** Rounding L spoils a solution's energy by the root of this, times the
     * precision. */
    constexpr double greatest_cancellation = 1e8;

    /** For each unknown, its turn in an order of the blocks that makes little
     * fill. */
    std::vector<unsigned int>
    elimination_turns(const CellSystem &system, const unsigned int block_size)
    {
      SymmetricEntries graph(system.layout.n_owned() / block_size);
      for (unsigned int c = 0; c < system.cells.size(); ++c)
        for (unsigned int a = 0; a < system.unknowns[c].size(); a += block_size)
          for (unsigned int b = 0; b < system.unknowns[c].size();
               b += block_size)
            if (system.unknowns[c][a] >= system.unknowns[c][b])
              graph.add(system.unknowns[c][a] / block_size,
                        system.unknowns[c][b] / block_size,
                        1);

      std::vector<unsigned int> turns(system.layout.n_owned(), invalid_index);
      unsigned int              next = 0;
      for (const unsigned int block :
           fill_reducing_order(std::move(graph), block_size))
        for (unsigned int i = block * block_size; i < (block + 1) * block_size;
             ++i)
          if (system.fixed[i] == 0)
            turns[i] = next++;
      return turns;
    }

    /** The free unknowns of a cell by their turns, and their places in it. */
    void
    sort_unknowns(const Span<unsigned int>         unknowns,
                  const std::vector<unsigned int> &turns,
                  std::vector<unsigned int>       &rows,
                  std::vector<unsigned int>       &places)
    {
      places.clear();
      for (unsigned int i = 0; i < unknowns.size(); ++i)
        if (turns[unknowns[i]] != invalid_index)
          places.push_back(i);
      std::sort(places.begin(),
                places.end(),
                [&](const unsigned int a, const unsigned int b) {
                  return turns[unknowns[a]] < turns[unknowns[b]];
                });
      rows.clear();
      for (const unsigned int i : places)
        rows.push_back(turns[unknowns[i]]);
    }

    class BlockSolver : public DirectSolver
    {
    public:
      BlockSolver(CellSystem        &system,
                  const unsigned int block_size,
                  const bool         allow_single)
        : turns(elimination_turns(system, block_size))
        , work(padded(turns.size()))
      {
        TiledMatrix               K;
        std::vector<unsigned int> rows, places;
        K.reinit(turns.size());
        for (unsigned int c = 0; c < system.cells.size(); ++c)
          {
            sort_unknowns(system.unknowns[c], turns, rows, places);
            K.connect(rows);
          }
        K.close();

        for (unsigned int c = 0; c < system.cells.size(); ++c)
          {
            const DenseMatrix &entries = system.matrix_of(c).entries;
            sort_unknowns(system.unknowns[c], turns, rows, places);
            K.add(rows, [&](const unsigned int a, const unsigned int b) {
              return system.cells[c].scale * entries(places[a], places[b]);
            });
          }
        for (CellMatrix &matrix : system.matrices)
          matrix.entries = {};

        const double cancellation = K.factorize();

        factor = cancellation < greatest_cancellation && allow_single ?
                   TiledFactor(K, Precision::single, arena) :
                   TiledFactor(std::move(K));
      }

      void
      solve(double *x, double *b) const override
      {
        std::fill(work.begin(), work.end(), 0.);
        for (std::size_t i = 0; i < turns.size(); ++i)
          if (turns[i] != invalid_index)
            work[turns[i]] = b[i];
        factor.solve(work.data());
        for (std::size_t i = 0; i < turns.size(); ++i)
          x[i] = turns[i] != invalid_index ? work[turns[i]] : 0;
      }

    private:
      std::vector<unsigned int>    turns;
      Arena                        arena;
      TiledFactor                  factor;
      mutable AlignedArray<double> work;
    };
  } // namespace


  std::unique_ptr<DirectSolver>
  factorize_blocks(CellSystem &system, const bool allow_single)
  {
    LamellaAssert(system.communicator().size() == 1 && system.parts);
    return std::make_unique<BlockSolver>(
      system, system.parts->functions.size, allow_single);
  }
} // namespace Lamella::internal
