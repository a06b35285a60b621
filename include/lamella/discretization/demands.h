#pragma once

#include <lamella/discretization/node_support.h>

namespace Lamella::internal
{
  /** What one section asks of one node, as one cell sees it. */
  struct Demand
  {
    GlobalIndex   node    = 0;
    unsigned int  section = 0;
    std::uint64_t cell    = 0;

    /** Where that cell has the node. A periodic node has several places. */
    Point x;

    /** For a face with Slip, its number among the SlipWalls. */
    unsigned int facet = invalid_index;

    /** The node's entries of FaceNormals, if the face's normal may matter. */
    Point integral, direction;
  };

  /** The longest runs of demands that have the same @p key. */
  template <typename Key>
  std::vector<Span<Demand>>
  runs_of(const Span<Demand> demands, Key Demand::*const key)
  {
    std::vector<Span<Demand>> runs;
    for (std::size_t first = 0, end = 0; first < demands.size(); first = end)
      {
        while (end < demands.size() && demands[end].*key == demands[first].*key)
          ++end;
        runs.emplace_back(&demands[first], end - first);
      }
    return runs;
  }

  /**
   * How the @p demands on one node hold it. They come with the last section
   * first, since that one wins. Each earlier one is met as nearly as the later
   * ones allow, in a sense that does not depend on the axes.
   */
  Support
  resolve(const Problem &problem, Span<Demand> demands);

  /** Whether two places of a node are the same one, and not periodic images.
   */
  bool
  are_one_image(const Problem &problem, const Point &a, const Point &b);

  /** The places that some demands have for their node: one, unless it is
   * periodic. */
  std::vector<Point>
  images_in(const Problem &problem, Span<Demand> demands);

  /**
   * Collective. A note for each set of sections that give the images of a
   * periodic node different displacements. If they are all sections "Point",
   * nothing else can have been meant, and this throws an InputError.
   */
  std::vector<std::string>
  periodic_conflicts(const Problem                   &problem,
                     const std::vector<Span<Demand>> &demands_by_node);
} // namespace Lamella::internal
