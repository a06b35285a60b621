#pragma once

#include <lamella/linear_algebra/dense_matrix.h>
#include <lamella/linear_algebra/kernels.h>

#include <array>
#include <deque>

namespace Lamella::internal
{
  /**
   * A matrix that is a sum of small dense blocks, each with its own rows and
   * columns: a system matrix cell by cell, or a prolongation. Blocks that point
   * to one DenseMatrix are applied together as a matrix-matrix product.
   */
  class BlockOperator
  {
  public:
    /** The matrix and the index lists must outlive the operator. */
    struct Block
    {
      const DenseMatrix  *matrix;
      double              scale;
      const unsigned int *rows;
      const unsigned int *columns;
    };

    BlockOperator() = default;

    /** With @p transposed, the result is the transpose of the blocks' sum. */
    BlockOperator(std::vector<Block> blocks,
                  std::size_t        n_results,
                  bool               transposed = false);

    /** target += factor * this * source. */
    void
    add(double *target, const double *source, double factor) const;

    std::size_t
    n_batches() const
    {
      return batches.size();
    }

    /**
     * Call `work(number, blocks)` on threads for batches of blocks with one
     * matrix. Those that run at the same time have no row in common.
     */
    void
    for_batches(
      const std::function<void(std::size_t, Span<Block>)> &work) const;

  private:
    /** Consecutive blocks with one matrix. */
    struct Batch
    {
      unsigned int       first;
      unsigned int       size;
      const DenseMatrix *panel_matrix;
    };

    void
    apply_single(const Block  &block,
                 double       *target,
                 const double *source,
                 double        factor) const;

    bool               transposed = false;
    std::vector<Block> blocks;

    std::vector<Batch> batches;

    /** For each phase, where its tasks start among the batches, and where the
     * last ends. */
    std::vector<std::vector<std::size_t>> phases;

    std::deque<DenseMatrix> transposed_matrices;
  };


  /** Gather the blocks' columns into a panel X, call `apply(X, Y)`, and add Y
   * to their rows. */
  template <typename Apply>
  void
  through_panels(const Span<BlockOperator::Block> blocks,
                 const unsigned int               n_rows,
                 const unsigned int               n_columns,
                 double                          *target,
                 const double                    *source,
                 const double                     factor,
                 const Apply                     &apply)
  {
    std::array<const unsigned int *, panel_width> rows, columns;
    std::array<double, panel_width>               factors;
    for (std::size_t l = 0; l < panel_width; ++l)
      {
        const BlockOperator::Block &block =
          blocks[std::min(l, blocks.size() - 1)];
        rows[l]    = block.rows;
        columns[l] = block.columns;
        factors[l] = factor * block.scale;
      }

    thread_local AlignedArray<double> space;
    double *X = scratch(space, std::size_t(n_rows + n_columns) * panel_width);
    double *Y = X + std::size_t(n_columns) * panel_width;
    kernels().gather_panel(source, columns.data(), n_columns, X);
    apply(X, Y);
    kernels().scatter_panel(
      Y, n_rows, blocks.size(), factors.data(), rows.data(), target);
  }
} // namespace Lamella::internal
