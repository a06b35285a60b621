#pragma once

#include <lamella/parameters/study.h>

namespace Lamella::internal
{
  /** Whether a case has the mesh and the element of the one before it, and so
   * may have its matrix too. */
  bool
  may_share_matrix(const Study &study, std::size_t number);

  /** The cases from this one on whose entries show that they differ in their
   * loads alone. It is at least one. */
  unsigned int
  count_loads(const Study &study, std::size_t number);
} // namespace Lamella::internal
