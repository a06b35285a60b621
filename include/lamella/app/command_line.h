#pragma once

#include <optional>
#include <string>
#include <vector>

namespace Lamella::internal
{
  struct CommandLine
  {
    /** Throws an InputError. */
    explicit CommandLine(const std::vector<std::string> &arguments);

    /** The help, the version or the reference, if that is all that is asked
     * for. */
    std::optional<std::string> answer;

    std::string              file;
    std::vector<std::string> overrides;
    bool                     validate_only = false;

    /** Zero for as many as there are cores. */
    unsigned int threads = 0;
  };
} // namespace Lamella::internal
