#include <lamella/parameters/prm_writer.h>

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
  } // namespace


  std::string
  description_of(const Entry &entry)
  {
    return entry.description + (entry.alias.empty() ? "" :
                                                      " " + quote(entry.alias) +
                                                        " means the same.");
  }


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


} // namespace Lamella::internal
