#pragma once

#include <filesystem>
#include <set>
#include <string>
#include <vector>

namespace Lamella::internal
{
  /**
   * The output directory, which holds the files of one run. It is for one rank.
   *
   * A file is an earlier run's only if that run has named it: in results.json,
   * in a .pvd or .pvtu file, or in the journal of what it wrote after its last
   * results.json.
   */
  class OutputFolder
  {
  public:
    /**
     * Make the directory and lock it. The lock is the operating system's, so it
     * ends with the process. Throws an InputError if another run has it.
     */
    OutputFolder(std::filesystem::path                     directory,
                 const std::vector<std::filesystem::path> &input_files);

    /** A directory that was made for nothing is removed again. */
    ~OutputFolder();

    OutputFolder(const OutputFolder &) = delete;
    OutputFolder &
    operator=(const OutputFolder &) = delete;

    /** @p stem, with a number if that is needed so that no input is replaced.
     * @p endings is a regular expression for what follows it in a file name. */
    std::string
    free_stem(const std::string &stem, const std::string &endings) const;

    /** Likewise for a whole name. An input that has these very @p contents
     * loses nothing. */
    std::string
    free_name(const std::string &name, const std::string &contents) const;

    /** Count a file as this run's. */
    void
    claim(const std::string &name);

    const std::set<std::string> &
    claimed() const
    {
      return own;
    }

    void
    write(const std::string &name, const std::string &contents) const;

    /** Write results.json, which must name all that is claimed, and remove what
     * is left of the earlier run. */
    void
    commit(const std::string &results_json);

  private:
    /** Add the files of a run that the file @p index names, directly or not. */
    void
    add_named_in(const std::string &index, std::set<std::string> &names) const;

    void
    add_to_journal(const std::set<std::string> &names) const;

    void
    remove_earlier();

    const std::filesystem::path        directory;
    std::vector<std::filesystem::path> new_directories;
    int                                lock = -1;

    /** A run that never gets to commit() leaves no journal of its own. */
    bool needs_journal = false;

    /** Names of files in the directory. */
    std::set<std::string> inputs, earlier, own;
  };
} // namespace Lamella::internal
