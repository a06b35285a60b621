#pragma once

#include <lamella/parameters/declarations.h>

namespace Lamella::internal
{
  /** All entries with their defaults and descriptions, as "prm", "json" or
   * "markdown". */
  std::string
  parameter_reference(const std::string &format);
} // namespace Lamella::internal
