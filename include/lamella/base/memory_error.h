#pragma once

#include <lamella/base/exceptions.h>

namespace Lamella::internal
{
  /** The memory has run out, so a costlier method is no remedy. */
  class MemoryError : public RunError
  {
  public:
    using RunError::RunError;
  };
} // namespace Lamella::internal
