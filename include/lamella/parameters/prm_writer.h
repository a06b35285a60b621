#pragma once

#include <lamella/parameters/declarations.h>

namespace Lamella::internal
{
  /** The entries with their current values, as a .prm file. With @p examples,
   * they have their descriptions, and the sections that the user names stand
   * commented out. */
  std::string
  as_prm(const Declarations &declarations, bool examples);

  /** With its other name, if it has one. */
  std::string
  description_of(const Declarations::Entry &entry);
} // namespace Lamella::internal
