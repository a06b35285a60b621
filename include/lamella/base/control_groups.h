#pragma once

#include <cmath>
#include <filesystem>
#include <string>

namespace Lamella::internal
{
  /**
   * The tightest limit of this process's control group and of those above it,
   * as a container, Slurm or systemd sets them.
   */
  struct GroupLimit
  {
    double value = HUGE_VAL;

    /** The group that has it. All its processes share it. */
    std::string group;
  };

  /** In bytes. The @p root holds `proc` and `sys`. */
  GroupLimit
  memory_limit(const std::filesystem::path &root = "/");

  GroupLimit
  core_limit(const std::filesystem::path &root = "/");
} // namespace Lamella::internal
