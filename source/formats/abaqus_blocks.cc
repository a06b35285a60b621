#include <lamella/base/text.h>
#include <lamella/formats/abaqus_blocks.h>

namespace Lamella::internal
{
  namespace
  {
    std::vector<std::string>
    fields_of(const std::string_view line)
    {
      std::vector<std::string> fields(1);
      bool                     quoted = false;
      for (const char c : line)
        if (c == '"')
          quoted = !quoted;
        else if (c == ',' && !quoted)
          fields.emplace_back();
        else
          fields.back() += c;
      for (std::string &field : fields)
        field = trim(field);
      while (!fields.empty() && fields.back().empty())
        fields.pop_back();
      return fields;
    }

    std::vector<std::string>
    words(const char *text)
    {
      return split(text, ' ');
    }

    /** The keywords that are applied, and the options that they may have. */
    const std::map<std::string, std::vector<std::string>> applied = {
      {"include", words("input")},
      {"part", words("name")},
      {"assembly", words("name")},
      {"instance", words("name part instance library")},
      {"endpart", {}},
      {"endassembly", {}},
      {"endinstance", {}},
      {"node", words("nset system input")},
      {"element", words("type elset input file offset solidelementnumbering")},
      {"nset", words("nset elset generate instance internal unsorted input")},
      {"elset", words("elset generate instance internal unsorted input")},
      {"surface", words("name type combine crop internal input")},
      {"solidsection", words("elset material")},
      {"material", words("name")},
      {"contactpair", words("tied type")},
      {"system", {}}};

    /** These make, move or remove nodes and elements, */
    const std::vector<std::string> generating =
      words("ngen nfill ncopy nmap elgen elcopy imperfection adjust "
            "import modelchange symmetricmodelgeneration "
            "parametershapevariation");

    /** and these join them. */
    const std::vector<std::string> joining =
      words("tie equation mpc embeddedelement shelltosolidcoupling");

    /** These do not change what is computed. */
    const std::vector<std::string> harmless =
      words("heading preprint restart output nodeoutput elementoutput "
            "contactoutput energyoutput nodeprint elprint nodefile elfile "
            "monitor print endstep");

    bool
    is_in(const std::vector<std::string> &list, const std::string &word)
    {
      return std::count(list.begin(), list.end(), word) > 0;
    }

    /** The shortest of the @p known words that starts with this one. */
    std::string
    spelled_out(const std::string &word, const std::vector<std::string> &known)
    {
      const std::string *best = nullptr;
      for (const std::string &candidate : known)
        if (candidate.rfind(word, 0) == 0 &&
            (best == nullptr || candidate.size() < best->size()))
          best = &candidate;
      return best == nullptr || word.empty() ? word : *best;
    }

    std::string
    full_keyword(const std::string &word)
    {
      static const std::vector<std::string> known = []() {
        std::vector<std::string> all = {"contact"};
        for (const auto &entry : applied)
          all.push_back(entry.first);
        for (const auto &list : {generating, joining, harmless})
          all.insert(all.end(), list.begin(), list.end());
        return all;
      }();
      return spelled_out(word, known);
    }

    AbaqusBlock
    read_keyword_line(const std::string &line, const Scanner &place)
    {
      const std::vector<std::string> fields = fields_of(line);
      AbaqusBlock                    block{place,
                        fields[0],
                        full_keyword(without_blanks(fields[0].substr(1))),
                        {},
                        {}};
      const auto                     known = applied.find(block.keyword);
      for (std::size_t i = 1; i < fields.size(); ++i)
        {
          const std::size_t equals = fields[i].find('=');
          const std::string name = without_blanks(fields[i].substr(0, equals));
          block.options[known == applied.end() ?
                          name :
                          spelled_out(name, known->second)] =
            equals == std::string::npos ? "" :
                                          trim(fields[i].substr(equals + 1));
        }
      return block;
    }

    /** Whether the line after one that ends in a comma has more options. */
    bool
    continues(const std::string &line, const std::string &next)
    {
      if (next.empty() ||
          std::isalpha(static_cast<unsigned char>(next[0])) == 0)
        return false;
      const auto known = applied.find(
        full_keyword(without_blanks(fields_of(line)[0].substr(1))));
      const std::string word = without_blanks(fields_of(next)[0]);
      return next.find('=') != std::string::npos || known == applied.end() ||
             (word.size() > 2 &&
              is_in(known->second, spelled_out(word, known->second)));
    }
  } // namespace


  std::string
  without_blanks(const std::string &text)
  {
    std::string word = canonical(text);
    word.erase(std::remove(word.begin(), word.end(), ' '), word.end());
    return word;
  }


  std::optional<long long>
  whole_number(const std::string &text)
  {
    const std::size_t point = text.find('.');
    if (point == std::string::npos)
      return to_integer(text);
    return text.find_first_not_of('0', point + 1) == std::string::npos ?
             to_integer(text.substr(0, point)) :
             std::nullopt;
  }


  double
  AbaqusBlock::Line::number(const std::size_t i) const
  {
    if (i >= fields.size() || fields[i].empty())
      return 0;

    // Fortran may write 1.5D3, or 1.5+3.
    std::string text = fields[i];
    if (const auto plain = to_number(text))
      return *plain;
    text = canonical(text);
    std::replace(text.begin(), text.end(), 'd', 'e');
    if (const std::size_t sign = text.find_first_of("+-", 1);
        sign != std::string::npos && text[sign - 1] != 'e')
      text.insert(sign, "e");
    const auto value = to_number(text);
    if (!value)
      place.fail(quote(fields[i]) + " is not a finite number.");
    return *value;
  }


  long long
  AbaqusBlock::Line::integer(const std::size_t i) const
  {
    const auto value =
      i < fields.size() ? whole_number(fields[i]) : std::nullopt;
    if (!value)
      place.fail(concat("Field ", i + 1, " must be a whole number."));
    return *value;
  }


  bool
  AbaqusBlock::is(const std::string &option, const std::string &word) const
  {
    return has(option) && !get(option).empty() &&
           word.rfind(without_blanks(get(option)), 0) == 0;
  }


  const std::string &
  AbaqusBlock::get(const std::string &option) const
  {
    if (!has(option))
      place.fail("The keyword needs the option " + quote(option) + ".");
    return options.at(option);
  }


  AbaqusBlock
  read_abaqus_keyword(std::string line, Scanner &in)
  {
    // A comma continues the line, but not into data: "left, right" names sets.
    const Scanner place = in;
    while (line.back() == ',' && !in.at_end())
      {
        Scanner           ahead = in;
        const std::string next  = trim(ahead.line());
        if (next.rfind("**", 0) != 0 && !continues(line, next))
          break;
        line += next[0] == '*' ? "" : next;
        in = ahead;
      }
    return read_keyword_line(line, place);
  }


  AbaqusBlock::Line
  read_abaqus_data(const std::string &line, const Scanner &in)
  {
    return {in, fields_of(line), line.back() == ','};
  }


  bool
  is_applied(const AbaqusBlock &block)
  {
    return applied.count(block.keyword) > 0;
  }


  void
  check_supported(const AbaqusBlock &block)
  {
    const std::string &keyword = block.keyword;
    if (is_in(joining, keyword) ||
        (keyword == "contactpair" && block.has("tied")))
      block.place.fail(
        quote(block.spelling) +
        " joins nodes, which is not supported. Merge the parts so that they "
        "share their nodes, or remove the keyword.");
    if (is_in(generating, keyword) ||
        (keyword == "system" && !block.lines.empty()) ||
        (keyword == "node" && block.has("system") &&
         !block.is("system", "rectangular")) ||
        (is_applied(block) && (block.has("file") || block.has("crop") ||
                               block.has("solidelementnumbering"))))
      block.place.fail(
        quote(block.spelling) +
        " changes the mesh here. Generated or moved nodes "
        "and elements, and local coordinate systems are not supported. "
        "Export the mesh with all its nodes and elements written out.");
  }


  std::string
  describe_unused(const std::vector<AbaqusBlock> &blocks)
  {
    constexpr std::size_t    most_listed = 40;
    std::vector<std::string> unused, seen;
    for (const AbaqusBlock &block : blocks)
      if (const bool is_material =
            block.keyword == "material" && block.has("name");
          unused.size() < most_listed &&
          (is_material ||
           ((!is_applied(block) || block.keyword == "contactpair") &&
            !is_in(harmless, block.keyword) && !is_in(seen, block.keyword))))
        {
          seen.push_back(block.keyword);
          unused.push_back(is_material ?
                             "the material " + quote(block.get("name")) :
                             quote(block.spelling));
        }
    return unused.empty() ? "" :
                            "Only the mesh and its sets are taken from the "
                            "Abaqus file. Not used: " +
                              join(unused, ", ") + ".";
  }
} // namespace Lamella::internal
