#pragma once

#include <lamella/mesh/element_types.h>
#include <lamella/mesh/scanner.h>

#include <map>
#include <optional>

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

      bool ends_in_comma = false;
    };

    bool
    has(const std::string &option) const
    {
      return options.count(option) > 0;
    }

    /** The value of an option that must be there. */
    const std::string &
    get(const std::string &option) const;

    /** Whether an option's value is @p word, or the start of it. */
    bool
    is(const std::string &option, const std::string &word) const;

    Scanner place;

    /** The keyword as the file has it, for messages. */
    std::string spelling;

    /** The keyword and the options' names are in lower case without blanks, and
     * spelled out if the reader knows them. */
    std::string                        keyword;
    std::map<std::string, std::string> options;
    std::vector<Line>                  lines;
  };

  /** Abaqus ignores blanks, and the case of letters. */
  std::string
  without_blanks(const std::string &text);

  /** A number such as 12, or 12.0 as meshio writes it. */
  std::optional<long long>
  whole_number(const std::string &text);

  /** The keyword line that @p in has just given, and those that continue it. */
  AbaqusBlock
  read_abaqus_keyword(std::string line, Scanner &in);

  /** Likewise a line of data. */
  AbaqusBlock::Line
  read_abaqus_data(const std::string &line, const Scanner &in);

  /** Whether the reader uses a keyword's data. */
  bool
  is_applied(const AbaqusBlock &block);

  /** Refuse a keyword that would change the mesh, and is not applied. */
  void
  check_supported(const AbaqusBlock &block);

  /** One sentence on the materials, loads and so on; empty if there are none.
   */
  std::string
  describe_unused(const std::vector<AbaqusBlock> &blocks);

  struct AbaqusElement
  {
    /** Null if it is not supported. Masses and springs count as points. */
    const ElementType *type = nullptr;

    /** The value of the entry "Geometry" that a plane element is meant for. */
    std::string geometry;
  };

  /** The element with a name such as C3D10H or CPE4R. */
  AbaqusElement
  abaqus_element(const std::string &name);

  /** The corners of the faces S1, S2, ... of a shape. */
  const std::vector<std::vector<unsigned int>> &
  abaqus_faces(Shape shape);
} // namespace Lamella::internal
