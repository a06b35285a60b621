#pragma once

#include <lamella/coarse/block_interpolation.h>
#include <lamella/patches/patch_pattern.h>

#include <mutex>

namespace Lamella::internal
{
  /** The Galerkin product on a block of the lattice. */
  class Q2Embedding : public BlockInterpolation
  {
  public:
    Q2Embedding(const CellSystem &fine, const Index3 &block, Q2Kind kind);

    /**
     * Whether the plain embedding needs a correction: nodes are rotated, or a
     * free coarse function is not zero on a fixed fine unknown.
     */
    bool
    is_special(Span<unsigned int> nodes) const;

    /**
     * Whether a QuadratureForm on the parent is close to the Galerkin product:
     * the children are cut from it, their materials are alike, and it has their
     * supports.
     */
    bool
    is_smooth(Span<unsigned int> children,
              Span<unsigned int> nodes,
              Span<unsigned int> coarse_nodes) const;

    /** What all parents that are equal up to a factor share. */
    struct Parent
    {
      /** The sum of P^T K P over the children, relative to the first one's
       * scale. */
      CellMatrix matrix;

      /** For the harmonic kind, the unknowns inside, and what P adds there to
       * `node_values`. */
      std::shared_ptr<const PatchPattern> inside;
      DenseMatrix                         extension;
    };

    Parent
    galerkin_product(Span<unsigned int> children) const;

  private:
    SparseColumns
    child_prolongation(Span<unsigned int> children,
                       unsigned int       child,
                       Span<unsigned int> coarse_nodes,
                       bool               special) const;

    std::shared_ptr<const PatchPattern>
    inside_pattern(Span<unsigned int> children,
                   Span<unsigned int> nodes,
                   bool               special) const;
    void
    finish_extension(Span<unsigned int> children,
                     Span<unsigned int> coarse_nodes,
                     Parent            &parent) const;

    bool harmonic;

    /** For each fine node of a parent, whether it is off the parent's faces,
     * and whether it is a hollow centre. */
    std::vector<bool> is_inside, is_unused;

    /** The children's prolongations and the pattern of the parents that are not
     * special. */
    std::vector<SparseColumns>                  plain_prolongations;
    mutable std::shared_ptr<const PatchPattern> plain_pattern;
    mutable std::once_flag                      has_plain_pattern;
  };
} // namespace Lamella::internal
