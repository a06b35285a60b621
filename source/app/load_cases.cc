#include <lamella/app/load_cases.h>
#include <lamella/base/text.h>
#include <lamella/parameters/expression_text.h>

#include <cctype>

namespace Lamella::internal
{
  namespace
  {
    std::string
    section_of(const std::string &path)
    {
      return path.substr(0, path.find_first_of(" /"));
    }

    std::string
    entry_of(const std::string &path)
    {
      return path.substr(path.rfind('/') + 1);
    }

    /** Whether an entry leaves the matrix as it is, at least if only its
     * numbers change. */
    bool
    is_load(const std::string &path)
    {
      const auto loads = {"Body force",
                          "Free strain",
                          "Displacement",
                          "Traction",
                          "Pressure",
                          "Force",
                          "Moment",
                          "Flow rate",
                          "Right-hand side",
                          "Random seed"};
      return section_of(path) == "Output" ||
             (section_of(path) != "Constants" &&
              std::count(loads.begin(), loads.end(), entry_of(path)) > 0);
    }

    bool
    has_word(std::string text, const std::string &word)
    {
      for (char &c : text)
        if (std::isalnum(static_cast<unsigned char>(c)) == 0 && c != '_')
          c = ' ';
      return concat(' ', text, ' ').find(concat(' ', word, ' ')) !=
             std::string::npos;
    }

    /** Whether an entry is a load, or a constant that only such entries use. */
    bool
    is_for_loads(const std::string &path, Study::Variation entries)
    {
      if (section_of(path) != "Constants")
        return is_load(path);

      // The search goes on without it, so it ends even if constants use one
      // another.
      entries.erase(
        std::find_if(entries.begin(), entries.end(), [&](const auto &entry) {
          return entry.first == path;
        }));
      return std::all_of(
        entries.begin(), entries.end(), [&](const auto &entry) {
          return !has_word(canonical(entry.second),
                           canonical(entry_of(path))) ||
                 is_for_loads(entry.first, entries);
        });
    }

    /** Those of a case, with one for each of its constants. */
    Study::Variation
    entries_of(const Study &study, const std::size_t number)
    {
      Study::Variation entries;
      for (const auto &[path, value] : study.values(number))
        if (path != "Constants")
          entries.emplace_back(path, value);
        else
          for (const std::string &definition : split_at_outer_commas(value))
            if (const std::size_t equals = definition.find('=');
                equals != std::string::npos)
              entries.emplace_back("Constants/" +
                                     trim(definition.substr(0, equals)),
                                   definition.substr(equals + 1));
      return entries;
    }

    /** Whether `test(path, entries)` holds for all entries in which a case
     * differs from the one before. */
    template <typename Test>
    bool
    all_changes(const Study &study, const std::size_t number, const Test &test)
    {
      if (number == 0 || number >= study.size())
        return false;
      const Study::Variation one   = entries_of(study, number - 1),
                             other = entries_of(study, number);
      return std::equal(one.begin(),
                        one.end(),
                        other.begin(),
                        other.end(),
                        [&](const auto &a, const auto &b) {
                          return a == b ||
                                 (a.first == b.first && test(b.first, other));
                        });
    }
  } // namespace


  bool
  may_share_matrix(const Study &study, const std::size_t number)
  {
    return all_changes(
      study, number, [](const std::string &path, const Study::Variation &) {
        const std::string section = section_of(path);
        return section == "Boundary" || section == "Point" ||
               section == "Constants" || is_load(path);
      });
  }


  unsigned int
  count_loads(const Study &study, const std::size_t number)
  {
    unsigned int n = 1;
    while (all_changes(study, number + n, is_for_loads))
      ++n;
    return n;
  }
} // namespace Lamella::internal
