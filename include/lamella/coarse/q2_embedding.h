#pragma once

#include <lamella/coarse/parents.h>
#include <lamella/linear_algebra/sparse_columns.h>
#include <lamella/patches/patch_pattern.h>

#include <mutex>

namespace Lamella::internal
{
  /** The Galerkin product on each of some Parents, which must outlive this
   * object. */
  class Q2Embedding
  {
  public:
    explicit Q2Embedding(const Parents &parents);

    /**
     * Whether a QuadratureForm on a parent of a Lattice is close to the
     * Galerkin product: the children are cut from it, their materials are
     * alike, and it has their supports.
     */
    bool
    is_smooth(std::size_t p) const;

    /** Add what determines a parent's product up to a factor. */
    void
    identify(std::size_t p, Fingerprint &fingerprint) const;

    /** What all parents that are equal up to a factor share. */
    struct Product
    {
      /** The sum of P^T K P over the children, relative to the first one's
       * scale and pressure unit. */
      CellMatrix matrix;

      /** For the harmonic kind, the unknowns inside, and what P adds there to
       * `node_values`. */
      std::shared_ptr<const PatchPattern> inside;
      DenseMatrix                         extension;
    };

    Product
    galerkin_product(std::size_t p) const;

  private:
    /**
     * Whether P is more than `node_values` for each component: the level is a
     * Forest, nodes are rotated, or a free coarse function is not zero on a
     * fixed fine unknown.
     */
    bool
    is_special(std::size_t p) const;

    std::shared_ptr<const PatchPattern>
    inside_pattern(std::size_t p, bool special) const;
    void
    finish_extension(std::size_t p, Product &product) const;

    const Parents            &parents;
    const CellSystem         &fine;
    const BlockInterpolation &block;

    /** For each fine node of a block, whether it is off the block's faces,
     * and whether it is a hollow centre. */
    std::vector<bool> is_inside, is_unused;

    /** The children's prolongations and the pattern of the parents that are not
     * special. */
    std::vector<SparseColumns>                  plain_prolongations;
    mutable std::shared_ptr<const PatchPattern> plain_pattern;
    mutable std::once_flag                      has_plain_pattern;
  };
} // namespace Lamella::internal
