#pragma once

#include <lamella/mesh/element_types.h>
#include <lamella/mesh/scanner.h>

#include <map>

namespace Lamella::internal
{
  /** A keyword line of an Abaqus file, and the data lines after it. */
  struct AbaqusBlock
  {
    struct Line
    {
      double
      number(std::size_t i) const;
      long long
      integer(std::size_t i) const;

      /** At this line, for messages. */
      Scanner place;

      /** What stands between the commas, without quotes. */
      std::vector<std::string> fields;
    };

    bool
    has(const std::string &option) const
    {
      return options.count(option) > 0;
    }

    /** The value of an option that must be there. */
    const std::string &
    get(const std::string &option) const;

    Scanner place;

    /** The keyword and the options' names are in lower case. */
    std::string                        keyword;
    std::map<std::string, std::string> options;
    std::vector<Line>                  lines;
  };

  std::vector<AbaqusBlock>
  read_abaqus_blocks(Scanner &in);

  /** The element with a name such as C3D10H or CPE4R, or null. */
  const ElementType *
  abaqus_element_type(const std::string &name);

  /** The corners of the faces S1, S2, ... of a shape. */
  std::vector<std::vector<unsigned int>>
  abaqus_faces(Shape shape);
} // namespace Lamella::internal
