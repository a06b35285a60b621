#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

namespace Lamella::internal
{
  /** Throws an InputError that calls the file @p kind if it cannot be read. */
  std::string
  read_bytes(const std::filesystem::path &path,
             const std::string           &kind,
             std::size_t                  most_bytes = SIZE_MAX);

  /**
   * Text as editors save it, in UTF-8 with "\n" between lines. It may be UTF-8,
   * UTF-16 or UTF-32, with or without a byte-order mark, or Windows-1252.
   */
  std::string
  decode_verbatim(const std::string &bytes);

  /** The same with plain spaces and minus signs for their look-alikes. */
  std::string
  decode_text(const std::string &bytes);

  /** The file in the first of the directories that has it: as the name is
   * written, or else without its look-alikes. */
  std::optional<std::filesystem::path>
  find_file(const std::string                        &name,
            const std::vector<std::filesystem::path> &directories);

  /** The text itself if it is valid UTF-8, and else what it means in
   * Windows-1252. */
  std::string
  to_utf8(const std::string &bytes);

  /** The file keeps its old contents until all of the new are written. Throws a
   * RunError. */
  void
  write_atomically(const std::filesystem::path               &path,
                   const std::function<void(std::ostream &)> &write);
} // namespace Lamella::internal
