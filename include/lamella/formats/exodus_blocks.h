#pragma once

#include <lamella/base/span.h>
#include <lamella/mesh/element_types.h>

#include <string>

namespace Lamella::internal
{
  /** The elements of one type in an Exodus II file. */
  struct ExodusBlock
  {
    /** Find the `type`. Adds to the @p notes if it drops some of the shape. */
    void
    set_type(const std::string        &name,
             std::size_t               n_coordinates,
             std::vector<std::string> &notes);

    /** Those of an element of the file, counted from zero. */
    Span<unsigned int>
    nodes_of(const std::size_t element) const
    {
      return {&nodes[(element - first) * width], width};
    }

    /** The corners of the sides 1, 2 and so on. */
    std::vector<std::vector<unsigned int>>
    sides() const;

    /** For messages. */
    std::string label;

    std::size_t               first = 0, end = 0, width = 0;
    std::vector<unsigned int> nodes;
    std::string               type_name;
    const ElementType        *type = nullptr;

    /** Whether the sides 1 and 2 are the faces of a triangle or quadrilateral,
     * and its edges follow from 3. */
    bool is_shell = false;

    /** An entry of a side set. All three count from zero. */
    struct Side
    {
      unsigned int set, element, number;
    };
    std::vector<Side> used_sides;
  };

  /**
   * Writers disagree on which triangles and quadrilaterals are shells, and a
   * file does not say. Tell it for each block from the sides that are used.
   */
  void
  find_shells(std::vector<ExodusBlock> &blocks,
              std::size_t               n_coordinates,
              std::vector<std::string> &notes);
} // namespace Lamella::internal
