#include <lamella/app/case_parameters.h>
#include <lamella/app/parameter_reference.h>
#include <lamella/base/exceptions.h>
#include <lamella/parameters/prm_writer.h>
#include <lamella/results/json.h>

namespace Lamella::internal
{
  namespace
  {
    using Section = Declarations::Section;
    using Entry   = Declarations::Entry;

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
  parameter_reference(const std::string &format)
  {
    CaseParameters parameters;
    for (const Declarations::Family &family : parameters.declarations.families)
      look_up(parameters.declarations,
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
