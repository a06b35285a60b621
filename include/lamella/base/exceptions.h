#pragma once

#include <stdexcept>

namespace Lamella
{
  /**
   * The base of the exceptions that Lamella throws. what() is a full sentence
   * that names the cause. In a parallel program, all ranks throw together.
   */
  class Error : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };

  /** The caller asked for something that is invalid or not supported. */
  class InputError : public Error
  {
  public:
    using Error::Error;
  };

  /** The input was valid, but the work could not be finished. */
  class RunError : public Error
  {
  public:
    using Error::Error;
  };
} // namespace Lamella
