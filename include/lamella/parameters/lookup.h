#pragma once

#include <lamella/parameters/declarations.h>
#include <lamella/parameters/parameter_text.h>

namespace Lamella::internal
{
  /** The entry that an assignment means, and its full name as declared. */
  struct Target
  {
    Declarations::Entry *entry;
    std::string          path;
  };

  /**
   * Names match in any letter case; an unknown one is an InputError with the
   * nearest match. The start of a subsection has no entry, but adds a new
   * section if it is one that the user names.
   */
  Target
  look_up(Declarations &declarations, const Assignment &assignment);


} // namespace Lamella::internal
