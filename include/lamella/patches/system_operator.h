#pragma once

#include <lamella/linear_algebra/block_operator.h>
#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /**
   * The matrix K of a CellSystem, applied cell by cell, each in the quickest
   * way that it allows. The system must have its whole halo already. Vectors
   * follow its Layout; their ghosts are work space.
   */
  class SystemOperator
  {
  public:
    /** Collective. */
    explicit SystemOperator(const CellSystem &system);

    /** Collective. Whether the cells mostly go through panels although they
     * differ. */
    static bool
    has_panels(const CellSystem &system);

    /** y = K x. */
    void
    apply(double *y, double *x) const;

    /** Likewise, but y is not zero on the fixed rows. */
    void
    apply_on_all_rows(double *y, double *x) const;

    /** r = b - K x. */
    void
    residual(double *r, const double *b, double *x) const;


  private:
    /** Cells that all differ, a panel at a time. */
    struct Panels
    {
      Panels() = default;

      Panels(const CellSystem  &system,
             Span<unsigned int> cells,
             const std::function<CellOperator::Product(Span<unsigned int>)>
               &product_of);

      void
      add(double *target, const double *source, double factor) const;

      /** The schedule has a batch for each product, and applies nothing itself.
       */
      BlockOperator                      schedule;
      std::vector<CellOperator::Product> products;
    };


    void
                      add(double *y, const double *x, double factor) const;
    const CellSystem &system;
    Topology::Pin     pin;
    std::shared_ptr<const CellOperator> cell_operator;
    BlockOperator                       stored;
    Panels                              interleaved, unstored;
  };
} // namespace Lamella::internal
