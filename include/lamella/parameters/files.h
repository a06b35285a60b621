#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <iosfwd>
#include <string>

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
  decode_text(const std::string &bytes);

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
