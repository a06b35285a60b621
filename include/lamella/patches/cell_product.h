#pragma once

#include <lamella/linear_algebra/block_operator.h>
#include <lamella/patches/cell_system.h>

namespace Lamella::internal
{
  /**
   * The sum of the matrices of some local cells, each applied in the quickest
   * way that it allows. It does not communicate.
   */
  class CellProduct
  {
  public:
    CellProduct(const CellSystem &system, Span<unsigned int> cells);

    /** Collective. Whether the cells mostly go through panels although they
     * differ. */
    static bool
    has_panels(const CellSystem &system);

    /** target += factor * K source. */
    void
    add(double *target, const double *source, double factor) const;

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

    Topology::Pin                       pin;
    std::shared_ptr<const CellOperator> cell_operator;
    BlockOperator                       stored;
    Panels                              interleaved, unstored;
  };
} // namespace Lamella::internal
