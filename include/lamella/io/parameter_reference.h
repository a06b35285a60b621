#pragma once

#include <lamella/base/declarations.h>

namespace Lamella::internal
{
  /** The entries with their current values, as a .prm file. */
  std::string
  parameters_as_prm(const Declarations &declarations);

  /** All entries with their defaults and descriptions, as "prm", "json" or
   * "markdown". */
  std::string
  parameter_reference(const std::string &format);
} // namespace Lamella::internal
