#pragma once

#include <lamella/base/fingerprint.h>
#include <lamella/base/span.h>

#include <vector>

namespace Lamella::internal
{
  /** Items sorted into classes by fingerprint, in order of first appearance. */
  struct EquivalenceClasses
  {
    explicit EquivalenceClasses(const std::vector<Fingerprint> &fingerprints);

    std::vector<unsigned int> class_of_item;
    std::vector<unsigned int> first_item;
  };


  /** The connected components of a graph that is given edge by edge. */
  class Components
  {
  public:
    explicit Components(unsigned int n_items);

    void
    connect(unsigned int a, unsigned int b);

    /** Connect each component of fewer than @p size items to a neighbor in the
     * graph. */
    void
    absorb_small(const Lists<unsigned int> &graph, unsigned int size);

    /** The smallest item that is connected to @p item. */
    unsigned int
    root(unsigned int item);

    /** For each item its component, counted in order of first appearance. */
    std::vector<unsigned int>
    labels();

  private:
    std::vector<unsigned int> parent;
  };
} // namespace Lamella::internal
