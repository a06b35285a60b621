#include <lamella/base/exceptions.h>
#include <lamella/io/case_parameters.h>
#include <lamella/io/json.h>
#include <lamella/io/parameter_reference.h>

#include <boost/algorithm/string/replace.hpp>

namespace Lamella::internal
{
  namespace
  {
    using Section = Declarations::Section;
    using Entry   = Declarations::Entry;

    std::string
    escaped(const std::string &text)
    {
      return boost::replace_all_copy(text, "#", "\\#");
    }

    std::string
    description_of(const Entry &entry)
    {
      return entry.description +
             (entry.alias.empty() ?
                "" :
                " " + quote(entry.alias) + " means the same.");
    }

    /** The user's sections stand commented out if they are only @p examples. */
    std::string
    as_prm(const Declarations &declarations, const bool examples)
    {
      std::ostringstream out;
      std::size_t        depth = 0;
      std::string        prefix;
      const auto         start_line = [&]() -> std::ostream         &{
        return out << prefix << std::string(2 * depth, ' ');
      };
      const auto close_to = [&](const std::size_t level) {
        while (depth > level)
          {
            --depth;
            start_line() << "end\n";
          }
      };

      for (const Section &section : declarations.sections)
        {
          if (const std::vector<std::string> names = split(section.path, '/');
              !names.empty())
            {
              close_to(names.size() - 1);
              out << '\n';
              prefix = examples && !section.label.empty() ? "# " : "";
              start_line() << "subsection "
                           << trim(names.back() + " " + escaped(section.label))
                           << '\n';
              ++depth;
            }

          std::size_t width = 0;
          for (const Entry &entry : section.entries)
            width = std::max(width, entry.name.size());
          for (const Entry &entry : section.entries)
            {
              if (examples)
                start_line() << "# " << description_of(entry) << " ["
                             << entry.allowed << "]\n";
              start_line() << trim(concat(
                                "set ",
                                entry.name,
                                std::string(width - entry.name.size(), ' '),
                                " = ",
                                escaped(entry.value)))
                           << '\n';
            }
        }
      close_to(0);
      return out.str();
    }

    std::string
    as_json(const Declarations &declarations)
    {
      Json::Members entries;
      for (const Section &section : declarations.sections)
        for (const Entry &entry : section.entries)
          entries.emplace_back(
            concat(section.path,
                   section.label.empty() ? "" : " NAME",
                   section.path.empty() ? "" : "/",
                   entry.name),
            Json::object({{"default", Json::text(entry.default_value)},
                          {"allowed", Json::text(entry.allowed)},
                          {"description", Json::text(description_of(entry))}}));
      return Json::object(entries).str() + '\n';
    }

    std::string
    as_markdown(const Declarations &declarations)
    {
      std::ostringstream out;
      out << "# Parameter reference\n\nThis page is the output of `lamella "
             "--print-parameters=markdown`. "
             "[Input](input.md) has the syntax of files, expressions and "
             "studies.\n";
      for (const Section &section : declarations.sections)
        {
          out << "\n## " << (section.path.empty() ? "Top level" : section.path)
              << (section.label.empty() ? "" : " NAME") << "\n\n";
          for (const Declarations::Family &family : declarations.families)
            if (family.keyword == section.path && !section.label.empty())
              out << "For example, `subsection " << family.keyword << ' '
                  << family.example << "`. " << family.description << "\n\n";
          out << "| Entry | Default | Values | Meaning |\n|---|---|---|---|\n";
          for (const Entry &entry : section.entries)
            out << "| " << entry.name << " | "
                << (entry.default_value.empty() ?
                      "unset" :
                      '`' + entry.default_value + '`')
                << " | " << entry.allowed << " | " << description_of(entry)
                << " |\n";
        }
      return out.str();
    }
  } // namespace


  std::string
  parameters_as_prm(const Declarations &declarations)
  {
    return as_prm(declarations, false);
  }


  std::string
  parameter_reference(const std::string &format)
  {
    CaseParameters parameters;
    for (const Declarations::Family &family : parameters.declarations.families)
      parameters.find(
        {{family.keyword + " " + family.example}, "", "", "", {}});

    if (format == "prm")
      return as_prm(parameters.declarations, true);
    if (format == "json")
      return as_json(parameters.declarations);
    if (format == "markdown")
      return as_markdown(parameters.declarations);
    throw InputError("--print-parameters has no format " + quote(format) +
                     ". The formats are prm, json and markdown.");
  }
} // namespace Lamella::internal
