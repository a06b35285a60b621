#pragma once

#include <lamella/formats/abaqus_blocks.h>

#include <deque>
#include <filesystem>

namespace Lamella::internal
{
  /** The blocks of an Abaqus file, with the lines of each file that it includes
   * in the place of the keyword. */
  class AbaqusDeck
  {
  public:
    /** With an empty @p path, no other file is opened. */
    AbaqusDeck(Scanner &in, const std::filesystem::path &path);

    /** The blocks point into the texts. */
    AbaqusDeck(const AbaqusDeck &) = delete;
    AbaqusDeck &
    operator=(const AbaqusDeck &) = delete;

    std::vector<AbaqusBlock> blocks;

  private:
    void
    read(Scanner &in);

    void
    include(const Scanner &place, const std::string &name);

    std::filesystem::path
    locate(const Scanner &place, const std::string &name) const;

    struct File
    {
      std::string name, text;
    };
    std::deque<File> included;

    /** The files that are being read, the outermost first. */
    std::vector<std::filesystem::path> open_files;
  };
} // namespace Lamella::internal
