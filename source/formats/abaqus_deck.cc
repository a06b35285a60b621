#include <lamella/base/exceptions.h>
#include <lamella/base/text.h>
#include <lamella/formats/abaqus_deck.h>
#include <lamella/parameters/files.h>

namespace Lamella::internal
{
  namespace
  {
    /** Files that each include the next twice would otherwise never end. */
    constexpr std::size_t most_inclusions = 10000, deepest_nesting = 100;
  } // namespace


  AbaqusDeck::AbaqusDeck(Scanner &in, const std::filesystem::path &path)
    : open_files{path}
  {
    read(in);
    std::for_each(blocks.begin(), blocks.end(), check_supported);
  }


  void
  AbaqusDeck::read(Scanner &in)
  {
    while (!in.at_end())
      {
        const std::string line = trim(in.line());
        if (line.empty() || line.rfind("**", 0) == 0)
          continue;
        if (line[0] != '*')
          {
            if (!blocks.empty())
              blocks.back().lines.push_back(read_abaqus_data(line, in));
            continue;
          }

        // *Include ends no block. Other keywords may have their data in a file.
        const AbaqusBlock block      = read_abaqus_keyword(line, in);
        const bool        is_include = block.keyword == "include";
        if (!is_include)
          blocks.push_back(block);
        if (is_include || (is_applied(block) && block.has("input")))
          include(block.place, block.get("input"));
      }
  }


  std::filesystem::path
  AbaqusDeck::locate(const Scanner &place, const std::string &name) const
  {
    if (open_files[0].empty())
      place.fail("A mesh that is no file cannot include one.");

    // The solvers look in the folder of the job. Windows writes backslashes.
    std::string portable = name;
    std::replace(portable.begin(), portable.end(), '\\', '/');
    for (const auto &beside : {open_files.front(), open_files.back()})
      if (std::error_code error; std::filesystem::is_regular_file(
            beside.parent_path() / portable, error))
        return beside.parent_path() / portable;
    throw InputError(
      concat("In ",
             place.where(),
             ": The included file ",
             quote(name),
             " does not exist. Its path starts in the folder of the "
             "mesh file, or of the file that includes it."));
  }


  void
  AbaqusDeck::include(const Scanner &place, const std::string &name)
  {
    const std::filesystem::path path = locate(place, name);
    for (const std::filesystem::path &outer : open_files)
      if (std::error_code error;
          std::filesystem::equivalent(path, outer, error))
        throw InputError(concat("In ",
                                place.where(),
                                ": The file ",
                                quote(name),
                                " includes itself."));
    if (included.size() == most_inclusions ||
        open_files.size() == deepest_nesting)
      place.fail("The files include one another too often.");

    included.push_back({name, decode_text(read_bytes(path, "included file"))});
    Scanner in(included.back().text, &included.back().name);
    open_files.push_back(path);
    read(in);
    open_files.pop_back();
  }
} // namespace Lamella::internal
