#pragma once

#include <string>
#include <string_view>

// Word processors and web pages leave look-alikes of the space and of the minus
// sign. They stand for those everywhere but in the name of a file.
namespace Lamella::internal
{
  /** UTF-8 text with the plain characters in their place. */
  std::string
  without_look_alikes(std::string_view text);

  /** trim(), which takes the look-alikes of the space too. */
  std::string
  trim_look_alikes(std::string_view text);
} // namespace Lamella::internal
