#pragma once

#include <lamella/parameters/declarations.h>

#include <filesystem>

namespace Lamella::internal
{
  /** One "set" line, or with no name, the start of a subsection. */
  struct Assignment
  {
    std::vector<std::string> sections;
    std::string              name;

    /** As it is written, with any look-alikes of spaces and minus signs. */
    std::string value;

    /** The file and the line. */
    std::string place;

    /** Where a relative path in the value is looked for, in this order. */
    std::vector<std::filesystem::path> directories;
  };

  constexpr unsigned int deepest_include = 16;

  /** The lines of a .prm file and of the files that it includes. @p files gets
   * the paths of all these. */
  std::vector<Assignment>
  read_parameter_file(const std::filesystem::path        &path,
                      std::vector<std::filesystem::path> *files = nullptr);

  /** The same for contents that are in memory already. */
  std::vector<Assignment>
  parse_parameter_text(const std::string           &bytes,
                       const std::filesystem::path &path);

  /** An argument of --set, such as "Solver/Schwarz/Overlap = 2". */
  Assignment
  parse_override(const std::string           &text,
                 const std::filesystem::path &parameter_file);
} // namespace Lamella::internal
