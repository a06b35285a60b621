#include <lamella/base/exceptions.h>
#include <lamella/parameters/prm_writer.h>
#include <lamella/parameters/study.h>

#include <map>
#include <utility>

namespace Lamella::internal
{
  namespace
  {
    /** Split at each "|" that is not part of the operator "||". */
    std::vector<std::string>
    alternatives(std::string list)
    {
      for (std::size_t i = 0; i < list.size(); ++i)
        if (list.compare(i, 2, "||") == 0)
          ++i;
        else if (list[i] == '|')
          list[i] = '\n';
      const std::vector<std::string> parts = split(list, '\n');
      return parts.empty() ? std::vector<std::string>{""} : parts;
    }

    /** The values of a text with at most one list in it. */
    std::vector<std::string>
    expand(const Setting &setting, bool &together)
    {
      const std::string &text = setting.text;
      const std::size_t  open = text.find_first_of("{}");
      if (open == std::string::npos)
        return {text};

      together                = text.compare(open, 2, "{{") == 0;
      const std::size_t width = together ? 2 : 1,
                        close = text.find_first_of("{}", open + width);
      if (text[open] != '{' || close == std::string::npos ||
          text.compare(close, width, "}}", width) != 0 ||
          text.find_first_of("{}", close + width) != std::string::npos)
        setting.fail("The braces in " + quote(text) +
                     " are not valid. A value may hold one list, { a | b } or "
                     "{{ a | b }}.");

      std::vector<std::string> values =
        alternatives(text.substr(open + width, close - open - width));
      for (std::string &value : values)
        value =
          trim(concat(text.substr(0, open), value, text.substr(close + width)));
      return values;
    }

    std::string
    absolute_path(const std::string                        &name,
                  const std::vector<std::filesystem::path> &directories)
    {
      std::error_code       ignored;
      std::filesystem::path path = directories[0] / name;
      for (const std::filesystem::path &directory : directories)
        if (!exists(path, ignored) && exists(directory / name, ignored))
          path = directory / name;
      const std::filesystem::path whole =
        weakly_canonical(absolute(path, ignored), ignored);
      return (whole.empty() ? path : whole).string();
    }
  } // namespace


  Study::Study(const std::vector<Assignment> &assignments,
               Declarations                  &scratch)
  {
    std::map<const Declarations::Entry *, std::size_t> line_of_entry;
    for (const Assignment &assignment : assignments)
      {
        const Target target = look_up(scratch, assignment);
        if (scratch.sections.size() > 1000)
          throw InputError(assignment.place +
                           ": There are more sections than the limit of 1000.");

        Line line{assignment, target.path, {}};
        line.assignment.place += ", " + target.path;
        line.values =
          expand({assignment.value, line.assignment.place}, line.together);
        if (target.path == "Output directory" && line.values.size() > 1)
          throw InputError(line.assignment.place +
                           ": All cases of a study share one directory.");
        if (target.entry != nullptr && target.entry->name == "File")
          for (std::string &value : line.values)
            value = value.empty() ?
                      value :
                      absolute_path(value, assignment.directories);

        if (target.entry == nullptr)
          lines.push_back({assignment, target.path, {""}});
        else if (const auto [earlier, is_new] =
                   line_of_entry.try_emplace(target.entry, lines.size());
                 is_new)
          lines.push_back(line);
        else
          lines[earlier->second] = line;
      }
    arrange();
  }


  void
  Study::arrange()
  {
    const auto add_axis = [&](const Line &line) {
      if (line.values.size() > most_cases / n_cases)
        throw InputError(concat(line.assignment.place,
                                ": The study has more than the limit of ",
                                most_cases,
                                " cases."));
      return std::exchange(n_cases, n_cases * line.values.size());
    };

    // The order is that of the resolved file too, so that it numbers the cases
    // alike.
    std::vector<Line *> sorted;
    for (Line &line : lines)
      sorted.push_back(&line);
    std::stable_sort(
      sorted.begin(), sorted.end(), [](const Line *a, const Line *b) {
        return a->path < b->path;
      });
    for (Line *line : sorted)
      if (!line->together)
        line->stride = add_axis(*line);

    // As in deal.II, lists with a value for each combination advance with the
    // cases.
    const Line *first = nullptr;
    for (Line &line : lines)
      if (line.together && first == nullptr)
        {
          first       = &line;
          line.stride = line.values.size() == n_cases ? 1 : add_axis(line);
        }
      else if (line.together)
        {
          if (line.values.size() != first->values.size())
            throw InputError(concat(line.assignment.place,
                                    ": The list has ",
                                    line.values.size(),
                                    " values, but that of ",
                                    first->path,
                                    " has ",
                                    first->values.size(),
                                    ". Lists in double braces advance "
                                    "together, so they must be equally long."));
          line.stride = first->stride;
        }
  }


  void
  Study::assign(const std::size_t number, Declarations &declarations) const
  {
    for (const Line &line : lines)
      if (Declarations::Entry *entry =
            look_up(declarations, line.assignment).entry)
        entry->assign({line.value(number), line.assignment.place});
  }


  Study::Variation
  Study::variation(const std::size_t number) const
  {
    Variation result;
    for (const Line &line : lines)
      if (line.values.size() > 1)
        result.emplace_back(line.path, line.value(number));
    return result;
  }


  Study::Variation
  Study::values(const std::size_t number) const
  {
    Variation result;
    for (const Line &line : lines)
      result.emplace_back(line.path, line.value(number));
    return result;
  }


  std::string
  Study::resolved_text(Declarations &scratch) const
  {
    for (const Line &line : lines)
      if (Declarations::Entry *entry = look_up(scratch, line.assignment).entry)
        entry->value = line.values.size() == 1 ?
                         line.values[0] :
                         concat(line.together ? "{{ " : "{ ",
                                join(line.values, " | "),
                                line.together ? " }}" : " }");
    return as_prm(scratch, false);
  }
} // namespace Lamella::internal
