#pragma once

#include <lamella/parameters/study.h>

namespace Lamella::internal
{
  /** The cases from this one on whose entries show that they differ in their
   * loads alone. It is at least one. */
  unsigned int
  count_loads(const Study &study, std::size_t number);
} // namespace Lamella::internal
