#include <lamella/base/exceptions.h>
#include <lamella/base/look_alikes.h>
#include <lamella/parameters/files.h>
#include <lamella/parameters/parameter_text.h>

#include <algorithm>

namespace Lamella::internal
{
  namespace fs = std::filesystem;

  namespace
  {
    constexpr std::size_t most_lines = 100000;

    /** A "#" starts a comment unless it follows a backslash. */
    std::string
    without_comment(const std::string &line)
    {
      std::string result;
      for (std::size_t i = 0; i < line.size() && line[i] != '#'; ++i)
        result += line.compare(i, 2, "\\#") == 0 ? line[++i] : line[i];
      return trim_look_alikes(result);
    }

    std::string
    unquoted(const std::string &text)
    {
      const bool quoted = text.size() > 1 && text.front() == '"' &&
                          text.find('"', 1) == text.size() - 1;
      return quoted ? trim_look_alikes(text.substr(1, text.size() - 2)) : text;
    }

    /** Fill in the name and the value from "name = value". */
    void
    read_equation(const std::string &text, Assignment &assignment)
    {
      const std::size_t equals = text.find('=');
      assignment.name = trim(without_look_alikes(text.substr(0, equals)));
      if (equals == std::string::npos || assignment.name.empty())
        throw InputError(assignment.place + ": " + quote(text) +
                         " is not of the form \"name = value\".");
      assignment.value = unquoted(trim_look_alikes(text.substr(equals + 1)));
    }


    class Reader
    {
    public:
      void
      read(const std::string &bytes, const fs::path &path)
      {
        std::error_code ignored;
        open_files.push_back(fs::weakly_canonical(path, ignored));
        files.push_back(path);
        const std::size_t outer = sections.size();

        const std::string text = decode_verbatim(bytes);
        if (text.find('\0') != std::string::npos)
          throw InputError("The file " + quote(path.string()) +
                           " is binary, not a parameter file.");

        const std::vector<std::string> lines = split(text, '\n');
        for (std::size_t i = 0; i < lines.size(); ++i)
          {
            const std::string place =
              concat(to_utf8(path.string()), ", line ", i + 1);
            std::string line = without_comment(lines[i]);
            while (!line.empty() && line.back() == '\\')
              {
                line.pop_back();
                if (++i < lines.size())
                  line += without_comment(lines[i]);
              }
            if (++n_lines > most_lines)
              throw InputError(
                concat(place,
                       ": The parameters are longer than the limit of ",
                       most_lines,
                       " lines."));
            if (!line.empty())
              read_line(
                line, {sections, "", "", place, {path.parent_path()}}, outer);
          }

        if (sections.size() > outer)
          throw InputError(concat(starts.back(),
                                  ": The subsection ",
                                  quote(sections.back()),
                                  " has no \"end\"."));
        open_files.pop_back();
      }

      std::vector<Assignment> assignments;
      std::vector<fs::path>   files;

    private:
      void
      read_line(const std::string &line,
                Assignment         assignment,
                const std::size_t  outer)
      {
        const std::size_t space   = std::min({line.find_first_of(" \t"),
                                              line.find("\u00a0"),
                                              line.find("\u202f"),
                                              line.size()});
        const std::string keyword = canonical(line.substr(0, space)),
                          rest    = trim_look_alikes(line.substr(space));
        const Setting here{line, assignment.place};
        if (keyword == "set")
          {
            read_equation(rest, assignment);
            assignments.push_back(std::move(assignment));
          }
        else if (keyword == "subsection")
          {
            if (rest.empty() || sections.size() > 8)
              here.fail(
                rest.empty() ?
                  "The subsection has no name." :
                  "Subsections do not nest this deep. Is an \"end\" missing?");
            sections.push_back(without_look_alikes(rest));
            starts.push_back(assignment.place);
            assignment.sections = sections;
            assignments.push_back(std::move(assignment));
          }
        else if (keyword == "end" && rest.empty())
          {
            if (sections.size() == outer)
              here.fail("This \"end\" closes no subsection.");
            sections.pop_back();
            starts.pop_back();
          }
        else if (keyword == "include")
          include(find_file(unquoted(rest), assignment.directories)
                    .value_or(assignment.directories[0] / unquoted(rest)),
                  here);
        else
          here.fail(quote(line) +
                    " is not understood. A line is \"set NAME = VALUE\", "
                    "\"subsection NAME\", \"end\" or \"include FILE\".");
      }

      void
      include(const fs::path &path, const Setting &here)
      {
        std::error_code ignored;
        if (std::count(open_files.begin(),
                       open_files.end(),
                       fs::weakly_canonical(path, ignored)) > 0)
          here.fail("The includes form a cycle: " + quote(path.string()) +
                    " includes itself, directly or through others.");
        if (open_files.size() > deepest_include)
          here.fail(concat("The includes are nested deeper than the limit of ",
                           deepest_include,
                           "."));

        std::string bytes;
        try
          {
            bytes = read_bytes(path, "included file");
          }
        catch (const InputError &error)
          {
            here.fail(error.what());
          }
        read(bytes, path);
      }

      std::vector<std::string> sections, starts;
      std::vector<fs::path>    open_files;
      std::size_t              n_lines = 0;
    };
  } // namespace


  std::vector<Assignment>
  parse_parameter_text(const std::string &bytes, const fs::path &path)
  {
    Reader reader;
    reader.read(bytes, path);
    return std::move(reader.assignments);
  }


  std::vector<Assignment>
  read_parameter_file(const fs::path &path, std::vector<fs::path> *files)
  {
    Reader reader;
    reader.read(read_bytes(path, "parameter file"), path);
    if (files != nullptr)
      *files = std::move(reader.files);
    return std::move(reader.assignments);
  }


  Assignment
  parse_override(const std::string &argument, const fs::path &parameter_file)
  {
    std::string text = decode_verbatim(argument);
    std::replace(text.begin(), text.end(), '\n', ' ');
    Assignment assignment{
      {}, "", "", "--set", {parameter_file.parent_path(), "."}};
    read_equation(text, assignment);

    assignment.sections = split(assignment.name, '/');
    assignment.name     = assignment.sections.back();
    assignment.sections.pop_back();
    if (assignment.name.empty())
      throw InputError("--set: " + quote(text) + " names no entry.");
    return assignment;
  }
} // namespace Lamella::internal
