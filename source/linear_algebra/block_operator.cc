#include <lamella/base/parallel.h>
#include <lamella/linear_algebra/block_operator.h>

#include <unordered_map>

namespace Lamella::internal
{
  namespace
  {
    using Block = BlockOperator::Block;

    unsigned int
    n_results_of(const Block &block, const bool transposed)
    {
      return transposed ? block.matrix->columns() : block.matrix->rows();
    }

    /**
     * Deal the blocks out to tasks in consecutive runs, which are compact in
     * space. A block that would write where another task does stays behind.
     */
    std::vector<std::vector<Block>>
    take_independent_tasks(std::vector<Block> &blocks,
                           const std::size_t   n_results,
                           const bool          transposed)
    {
      std::size_t work = 0;
      for (const Block &block : blocks)
        work += block.matrix->stride() * block.matrix->columns();
      const std::size_t n_tasks =
        std::min<std::size_t>({n_threads(), work / 100000, blocks.size(), 255});

      std::vector<std::vector<Block>> tasks(std::max<std::size_t>(n_tasks, 1));
      if (n_tasks <= 1)
        {
          tasks[0].swap(blocks);
          return tasks;
        }

      constexpr unsigned char    nobody = 255;
      std::vector<unsigned char> writer(n_results, nobody);
      std::vector<Block>         deferred;
      for (std::size_t b = 0; b < blocks.size(); ++b)
        {
          const auto task =
            static_cast<unsigned char>(b * n_tasks / blocks.size());
          const Span<unsigned int> rows(blocks[b].rows,
                                        n_results_of(blocks[b], transposed));
          if (std::any_of(rows.begin(), rows.end(), [&](const unsigned int i) {
                return writer[i] < task;
              }))
            deferred.push_back(blocks[b]);
          else
            {
              for (const unsigned int i : rows)
                writer[i] = task;
              tasks[task].push_back(blocks[b]);
            }
        }
      blocks.swap(deferred);
      return tasks;
    }
  } // namespace


  BlockOperator::BlockOperator(std::vector<Block> waiting,
                               const std::size_t  n_results,
                               const bool         transposed)
    : transposed(transposed)
  {
    if (transposed)
      for (Block &block : waiting)
        std::swap(block.rows, block.columns);

    std::unordered_map<const DenseMatrix *, const DenseMatrix *> transposes;
    const auto add_batch = [&](std::vector<Block> &equal) {
      const DenseMatrix *matrix =
        equal.size() >= fewest_for_panel ? equal[0].matrix : nullptr;
      if (matrix != nullptr && transposed)
        {
          const DenseMatrix *&copy = transposes[matrix];
          if (copy == nullptr)
            copy = &transposed_matrices.emplace_back(matrix->transposed());
          matrix = copy;
        }
      batches.push_back({static_cast<unsigned int>(blocks.size()),
                         static_cast<unsigned int>(equal.size()),
                         matrix});
      blocks.insert(blocks.end(), equal.begin(), equal.end());
      equal.clear();
    };

    blocks.reserve(waiting.size());
    while (!waiting.empty())
      {
        std::vector<std::size_t> &phase =
          phases.emplace_back(1, batches.size());
        for (const auto &members :
             take_independent_tasks(waiting, n_results, transposed))
          {
            std::unordered_map<const DenseMatrix *, unsigned int>
                                            queue_of_matrix;
            std::vector<std::vector<Block>> queues;
            for (const Block &block : members)
              {
                const auto [entry, is_new] =
                  queue_of_matrix.try_emplace(block.matrix, queues.size());
                std::vector<Block> &queue =
                  is_new ? queues.emplace_back() : queues[entry->second];
                queue.push_back(block);
                if (queue.size() == panel_width)
                  add_batch(queue);
              }
            for (std::vector<Block> &queue : queues)
              if (!queue.empty())
                add_batch(queue);
            phase.push_back(batches.size());
          }
      }
  }


  void
  BlockOperator::apply_single(const Block  &block,
                              double       *target,
                              const double *source,
                              const double  factor) const
  {
    const DenseMatrix &M     = *block.matrix;
    const unsigned int n_out = n_results_of(block, transposed),
                       n_in  = n_results_of(block, !transposed);

    thread_local AlignedArray<double> space;
    double *x = scratch(space, padded(n_in) + padded(n_out)),
           *y = x + padded(n_in);
    for (unsigned int j = 0; j < n_in; ++j)
      x[j] = source[block.columns[j]];
    std::fill(x + n_in, y, 0.);
    if (transposed)
      kernels().dot_columns(M.column(0), M.rows(), nullptr, M.columns(), x, y);
    else
      kernels().multiply(M.column(0), M.rows(), M.columns(), x, y);
    const double scale = factor * block.scale;
    for (unsigned int i = 0; i < n_out; ++i)
      target[block.rows[i]] += scale * y[i];
  }


  void
  BlockOperator::for_batches(
    const std::function<void(std::size_t, Span<Block>)> &work) const
  {
    for (const std::vector<std::size_t> &starts : phases)
      parallel_for(starts.size() - 1, 1, [&](const std::size_t task) {
        for (std::size_t b = starts[task]; b < starts[task + 1]; ++b)
          work(b, {&blocks[batches[b].first], batches[b].size});
      });
  }


  void
  BlockOperator::add(double       *target,
                     const double *source,
                     const double  factor) const
  {
    for_batches([&](const std::size_t b, const Span<Block> members) {
      if (const DenseMatrix *M = batches[b].panel_matrix)
        return through_panels(members,
                              M->rows(),
                              M->columns(),
                              target,
                              source,
                              factor,
                              [M](const double *X, double *Y) {
                                kernels().multiply_panel(
                                  M->column(0), M->rows(), M->columns(), X, Y);
                              });

      for (const Block &block : members)
        {
          if (&block + 4 <= &blocks.back())
            {
              const DenseMatrix &next = *(&block)[1].matrix;
              prefetch_range((&block)[4].matrix, 1);
              prefetch_range(
                next.column(0),
                std::min<std::size_t>(next.stride() * next.columns(), 1024));
            }
          apply_single(block, target, source, factor);
        }
    });
  }
} // namespace Lamella::internal
