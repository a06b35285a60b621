#include <lamella/base/exceptions.h>
#include <lamella/parameters/lookup.h>

namespace Lamella::internal
{
  namespace
  {
    using Section = Declarations::Section;

    std::string
    title(const Section &section)
    {
      return section.label.empty() ? section.path :
                                     section.path + " " + section.label;
    }

    std::string
    full_name(const Section &section, const std::string &name)
    {
      return section.path.empty() ? name : title(section) + "/" + name;
    }

    [[noreturn]] void
    reject_entry(const Declarations &declarations,
                 const Section      &section,
                 const Assignment   &assignment)
    {
      std::vector<std::string> names;
      for (const Declarations::Entry &entry : section.entries)
        {
          names.push_back(entry.name);
          if (!entry.alias.empty())
            names.push_back(entry.alias);
        }
      std::string advice =
        "Did you mean " + quote(nearest_match(assignment.name, names)) + "?";
      for (const Section &other : declarations.sections)
        for (const Declarations::Entry &entry : other.entries)
          if (canonical(entry.name) == canonical(assignment.name) &&
              other.path != "Exact solution")
            advice = other.path.empty() ?
                       "It belongs outside all subsections." :
                       "It belongs in " + quote(other.path) + ".";
      throw InputError(concat(assignment.place,
                              ": There is no entry ",
                              quote(assignment.name),
                              section.path.empty() ?
                                " at the top level" :
                                " in " + quote(title(section)),
                              ". ",
                              advice));
    }


    Section &
    find_section(Declarations &declarations, const Assignment &assignment)
    {
      const std::string path = join(assignment.sections, "/");
      for (Section &section : declarations.sections)
        if (section.label.empty() && canonical(section.path) == canonical(path))
          return section;

      std::vector<std::string> known;
      const std::size_t        space =
        std::min(path.find_first_of(" \t"), path.size());
      const std::string label = trim(path.substr(space));
      for (const Declarations::Family &family : declarations.families)
        {
          known.push_back(family.keyword + " " +
                          (label.empty() ? "NAME" : label));
          if (canonical(path.substr(0, space)) != canonical(family.keyword) ||
              label.empty())
            continue;
          if (assignment.name.empty() && assignment.sections.size() > 1)
            throw InputError(
              concat(assignment.place,
                     ": The subsection ",
                     quote(assignment.sections[0]),
                     " has no subsections. Is an \"end\" missing?"));

          if (!assignment.name.empty())
            for (auto section = declarations.sections.rbegin();
                 section != declarations.sections.rend();
                 ++section)
              if (section->path == family.keyword &&
                  canonical(section->label) == canonical(label))
                return *section;

          declarations.enter(family.keyword, label);
          family.declare(
            declarations,
            {label, assignment.place + ", " + family.keyword + " " + label});
          return declarations.sections.back();
        }

      for (const Section &section : declarations.sections)
        if (section.label.empty() && !section.path.empty())
          known.push_back(section.path);
      throw InputError(concat(assignment.place,
                              ": There is no subsection ",
                              quote(path),
                              ". Did you mean ",
                              quote(nearest_match(path, known)),
                              "?"));
    }
  } // namespace


  Target
  look_up(Declarations &declarations, const Assignment &assignment)
  {
    Section &section = find_section(declarations, assignment);
    if (assignment.name.empty())
      return {nullptr, title(section)};
    for (Declarations::Entry &entry : section.entries)
      for (const std::string &name : {entry.name, entry.alias})
        if (canonical(name) == canonical(assignment.name))
          return {&entry, full_name(section, name)};
    reject_entry(declarations, section, assignment);
  }

} // namespace Lamella::internal
