#include <lamella/base/exceptions.h>
#include <lamella/base/look_alikes.h>
#include <lamella/parameters/files.h>
#include <lamella/parameters/prm_writer.h>
#include <lamella/parameters/study.h>

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <map>
#include <utility>

namespace Lamella::internal
{
  namespace
  {
    /** The first of the @p signs from @p start on that follows no backslash. */
    std::size_t
    find_sign(const std::string &text,
              const char        *signs,
              const std::size_t  start = 0)
    {
      std::size_t i = text.find_first_of(signs, start);
      while (i != std::string::npos && i > 0 && text[i - 1] == '\\')
        i = text.find_first_of(signs, i + 1);
      return i;
    }

    std::string
    unescaped(std::string text)
    {
      for (const char *sign : {"{", "}", "|"})
        boost::replace_all(text, concat('\\', sign), sign);
      return text;
    }

    /** The text that reads as this one value, also in a list. */
    std::string
    escaped(std::string value)
    {
      for (const char *sign : {"{", "}", "|"})
        boost::replace_all(value, sign, concat('\\', sign));
      return boost::replace_all_copy(value, R"(\|\|)", "||");
    }

    /** Split at each "|" that is not part of the operator "||". */
    std::vector<std::string>
    alternatives(std::string list)
    {
      for (std::size_t i = find_sign(list, "|"); i != std::string::npos;
           i             = find_sign(list, "|", i + 1))
        if (list.compare(i, 2, "||") == 0)
          ++i;
        else
          list[i] = '\n';
      const std::vector<std::string> parts = split(list, '\n');
      return parts.empty() ? std::vector<std::string>{""} : parts;
    }

    /** The values of a text with at most one list in it. */
    std::vector<std::string>
    expand(const Setting &setting, bool &together)
    {
      const std::string &text = setting.text;
      const std::size_t  open = find_sign(text, "{}");
      if (open == std::string::npos)
        return {unescaped(text)};

      together                = text.compare(open, 2, "{{") == 0;
      const std::size_t width = together ? 2 : 1,
                        close = find_sign(text, "{}", open + width);
      if (text[open] != '{' || close == std::string::npos ||
          text.compare(close, width, "}}", width) != 0 ||
          find_sign(text, "{}", close + width) != std::string::npos)
        setting.fail("The braces in " + quote(text) +
                     " are not valid. A value may hold one list, { a | b } or "
                     "{{ a | b }}. Write \\{ and \\} for braces in a name.");

      std::vector<std::string> values =
        alternatives(text.substr(open + width, close - open - width));
      for (std::string &value : values)
        value = unescaped(trim(
          concat(text.substr(0, open), value, text.substr(close + width))));
      return values;
    }

    bool
    is_path(const Declarations::Entry &entry)
    {
      return entry.kind == Declarations::Kind::input_file ||
             entry.kind == Declarations::Kind::directory;
    }

    bool
    is_input_file(const Declarations::Entry &entry)
    {
      return entry.kind == Declarations::Kind::input_file;
    }

    /** Whether any braces in a value are part of a name, and no list. */
    bool
    is_one_name(const Declarations::Entry &entry, const Assignment &assignment)
    {
      const std::string &text = assignment.value;
      if (text.empty())
        return false;
      if (is_input_file(entry))
        return find_file(text, assignment.directories).has_value();
      return entry.kind != Declarations::Kind::other &&
             text.find_first_of("|\\") == std::string::npos &&
             (text.front() != '{' || text.back() != '}');
    }

    std::string
    absolute_path(const std::string                        &name,
                  const std::vector<std::filesystem::path> &directories)
    {
      std::error_code ignored;
      const std::filesystem::path
        path  = find_file(name, directories).value_or(directories[0] / name),
        whole = weakly_canonical(absolute(path, ignored), ignored);
      return (whole.empty() ? path : whole).string();
    }

    /** All that an assignment gives its entry in the cases of a study. */
    std::vector<std::string>
    values_of(const Declarations::Entry &entry,
              Assignment                 assignment,
              bool                      &together)
    {
      if (!is_path(entry))
        assignment.value = without_look_alikes(assignment.value);
      std::vector<std::string> values =
        is_one_name(entry, assignment) ?
          std::vector{assignment.value} :
          expand({assignment.value, assignment.place}, together);
      for (std::string &value : values)
        if (is_input_file(entry) && !value.empty())
          value = absolute_path(value, assignment.directories);
      return values;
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

        if (target.entry == nullptr)
          {
            lines.push_back({assignment, target.path, {""}});
            continue;
          }

        Line line{assignment, target.path, {}};
        line.assignment.place += ", " + target.path;
        line.values = values_of(*target.entry, line.assignment, line.together);
        if (target.path == "Output directory" && line.values.size() > 1)
          throw InputError(line.assignment.place +
                           ": All cases of a study share one directory.");
        if (is_input_file(*target.entry))
          files.insert(files.end(), line.values.begin(), line.values.end());

        if (const auto [earlier, is_new] =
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
        {
          std::vector<std::string> values = line.values;
          std::transform(values.begin(), values.end(), values.begin(), escaped);
          entry->value = values.size() == 1 ?
                           values[0] :
                           concat(line.together ? "{{ " : "{ ",
                                  join(values, " | "),
                                  line.together ? " }}" : " }");
        }
    return as_prm(scratch, false);
  }
} // namespace Lamella::internal
