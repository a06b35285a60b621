#pragma once

#include <string>

namespace Lamella::internal
{
  /** Some bytes in zlib's format, with more regard for time than for size. Safe
   * on threads. */
  std::string
  compress_quickly(const void *data, std::size_t size);
} // namespace Lamella::internal
