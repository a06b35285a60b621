#include <lamella/app/output_folder.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/text.h>
#include <lamella/parameters/files.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <regex>
#include <utility>

namespace Lamella::internal
{
  namespace fs = std::filesystem;

  namespace
  {
    constexpr const char *journal = ".lamella-journal";

    /** All that a run can call a file. */
    const std::string run_file =
      R"((solution(-\d+)?(_\d+)?(-step\d+)?(\.\d+)?\.(vtu|pvtu|pvd))"
      R"(|(results|lines|parameters|log)(_\d+)?\.(json|csv|prm|txt)))";

    bool
    is_run_file(const std::string &name)
    {
      static const std::regex pattern(run_file);
      return name.size() < 64 && name.find('.') != std::string::npos &&
             std::regex_match(name, pattern);
    }

    /** Whether write_atomically() has left it, in a run that was killed. */
    bool
    is_half_written(const std::string &name)
    {
      static const std::regex pattern(R"(\.)" + run_file + R"(\.\d+\.tmp)");
      return std::regex_match(name, pattern);
    }

    bool
    names_other_files(const fs::path &name)
    {
      return name.extension() == ".pvd" || name.extension() == ".pvtu";
    }

    /** Empty if the file cannot be read. */
    std::string
    contents_of(const fs::path &path)
    {
      std::error_code    ignored;
      std::ostringstream bytes;
      if (is_regular_file(path, ignored))
        bytes << std::ifstream(path, std::ios::binary).rdbuf();
      return bytes.str();
    }
  } // namespace


  OutputFolder::OutputFolder(fs::path                     path,
                             const std::vector<fs::path> &input_files)
    : directory(std::move(path))
  {
    std::error_code error;
    for (fs::path p = directory;
         p.has_relative_path() && !exists(symlink_status(p, error));
         p = p.parent_path())
      new_directories.push_back(p);
    create_directories(directory, error);
    if (!error && access(directory.c_str(), W_OK | X_OK) != 0)
      error = {errno, std::generic_category()};
    if (error)
      throw RunError(concat("The output directory ",
                            quote(directory.string()),
                            " cannot be written: ",
                            error.message(),
                            "."));

    // Some network file systems have no locks. The run goes on without one.
    lock = open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (flock(lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
      {
        close(lock);
        throw InputError("Another run is using the output directory " +
                         quote(directory.string()) +
                         ". Wait for it to end, or set another Output "
                         "directory.");
      }

    std::set<fs::path> sources;
    for (const fs::path &file : input_files)
      {
        sources.insert(weakly_canonical(absolute(file, error), error));
        if (names_other_files(file))
          for (const std::string &word : split(contents_of(file), '"'))
            sources.insert(fs::canonical(file.parent_path() / word, error));
      }
    sources.erase(fs::path());
    for (const fs::path &file : fs::directory_iterator(directory, error))
      if (const std::string name = file.filename(); is_half_written(name))
        earlier.insert(name);
      else if (is_run_file(name) &&
               sources.count(fs::canonical(file, error)) > 0)
        inputs.insert(name);

    needs_journal = exists(directory / journal, error);
    add_named_in(journal, earlier);
    add_named_in("results.json", earlier);
  }


  OutputFolder::~OutputFolder()
  {
    if (!needs_journal)
      unlink((directory / journal).c_str());

    // This fails, as it should, for a directory with anything in it.
    for (const fs::path &path : new_directories)
      rmdir(path.c_str());
    close(lock);
  }


  void
  OutputFolder::add_named_in(const std::string     &index,
                             std::set<std::string> &names) const
  {
    const std::string text = contents_of(directory / index);
    if (index == "results.json" &&
        text.find("\"format_version\"") == std::string::npos)
      return;
    for (const std::string &word : split(text, '"'))
      if (is_run_file(word) && names.insert(word).second &&
          names_other_files(word))
        add_named_in(word, names);
  }


  std::string
  OutputFolder::free_stem(const std::string &stem,
                          const std::string &endings) const
  {
    for (unsigned int n = 1;; ++n)
      {
        std::string candidate = n == 1 ? stem : concat(stem, '_', n);
        if (std::none_of(
              inputs.begin(), inputs.end(), [&](const std::string &input) {
                return std::regex_match(input, std::regex(candidate + endings));
              }))
          return candidate;
      }
  }


  std::string
  OutputFolder::free_name(const std::string &name,
                          const std::string &contents) const
  {
    if (inputs.count(name) == 0 || contents_of(directory / name) == contents)
      return name;
    const std::string extension = fs::path(name).extension();
    return free_stem(fs::path(name).stem(), '\\' + extension) + extension;
  }


  void
  OutputFolder::claim(const std::string &name)
  {
    if (!name.empty() && inputs.count(name) == 0 && own.insert(name).second)
      add_to_journal({name});
  }


  void
  OutputFolder::add_to_journal(const std::set<std::string> &names) const
  {
    std::ofstream out(directory / journal, std::ios::app);
    for (const std::string &name : names)
      out << '"' << name << "\"\n";
  }


  void
  OutputFolder::write(const std::string &name,
                      const std::string &contents) const
  {
    if (inputs.count(name) == 0)
      write_atomically(directory / name,
                       [&](std::ostream &out) { out << contents; });
  }


  void
  OutputFolder::commit(const std::string &results_json)
  {
    needs_journal = true;
    if (!earlier.empty())
      add_to_journal(earlier);
    write("results.json", results_json);
    if (!earlier.empty())
      remove_earlier();
    unlink((directory / journal).c_str());
  }


  void
  OutputFolder::remove_earlier()
  {
    std::set<std::string> kept = own;
    for (const std::string &name : own)
      if (names_other_files(name))
        add_named_in(name, kept);
    for (const std::string &name : std::exchange(earlier, {}))
      if (kept.count(name) == 0 && inputs.count(name) == 0)
        unlink((directory / name).c_str());
  }
} // namespace Lamella::internal
