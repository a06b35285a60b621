#include <lamella/app/load_cases.h>
#include <lamella/base/text.h>
#include <lamella/parameters/expression_text.h>
#include <lamella/physics/parameters.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <set>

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
    is_load(const std::string &path, const Study::Variation &entries)
    {
      const std::string entry       = entry_of(path);
      const auto        holds_point = [held = path.substr(0, path.rfind('/')) +
                                       "/Displacement"](const auto &other) {
        return other.first == held && !other.second.empty();
      };
      if (section_of(path) == "Point" && entry == "Position")
        return std::none_of(entries.begin(), entries.end(), holds_point);

      return section_of(path) == "Output" ||
             (section_of(path) != "Constants" &&
              (ProblemParameters::is_load(entry) ||
               entry == "Right-hand side" || entry == "Random seed"));
    }

    /** The names and numbers in a text, in lower case. */
    std::vector<std::string>
    words_in(std::string text)
    {
      for (char &c : text)
        if (std::isalnum(static_cast<unsigned char>(c)) == 0 && c != '_')
          c = ' ';
      return split(canonical(text), ' ');
    }

    /** The constants that something other than a load uses, directly or through
     * other constants. */
    std::set<std::string>
    constants_beyond_loads(const Study::Variation &entries)
    {
      std::map<std::string, std::string> definitions;
      std::vector<std::string>           unread;
      for (const auto &[path, value] : entries)
        if (section_of(path) == "Constants")
          definitions[canonical(entry_of(path))] += ' ' + value;
        else if (!is_load(path, entries))
          unread.push_back(value);

      std::set<std::string> used;
      for (std::size_t i = 0; i < unread.size(); ++i)
        for (const std::string &word : words_in(unread[i]))
          if (definitions.count(word) > 0 && used.insert(word).second)
            unread.push_back(definitions[word]);
      return used;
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

    /** Which components of a load have a value. */
    std::vector<bool>
    pattern_of(const std::string &load)
    {
      std::vector<bool> pattern;
      for (const std::string &part : split(load, ';'))
        pattern.push_back(!part.empty() && canonical(part) != "free");
      return pattern;
    }

    /** Whether a case differs from the one before only in the values of loads,
     * and in constants that only loads use. */
    bool
    changes_only_loads(const Study &study, const std::size_t number)
    {
      const Study::Variation one         = entries_of(study, number - 1),
                             other       = entries_of(study, number);
      const std::set<std::string> beyond = constants_beyond_loads(other);
      const auto keeps_matrix            = [&](const auto &a, const auto &b) {
        const std::string &path = b.first;
        if (a == b || a.first != path)
          return a == b;
        if (section_of(path) == "Constants")
          return beyond.count(canonical(entry_of(path))) == 0;
        return is_load(path, other) &&
               (section_of(path) == "Output" ||
                pattern_of(a.second) == pattern_of(b.second));
      };
      return std::equal(
        one.begin(), one.end(), other.begin(), other.end(), keeps_matrix);
    }
  } // namespace


  unsigned int
  count_loads(const Study &study, const std::size_t number)
  {
    unsigned int n = 1;
    while (number + n < study.size() && changes_only_loads(study, number + n))
      ++n;
    return n;
  }
} // namespace Lamella::internal
