#pragma once

#include <lamella/base/text.h>

#include <deque>
#include <functional>

namespace Lamella::internal
{
  /** The text of an entry that is interpreted later, and where it stands. */
  struct Setting
  {
    bool
    empty() const
    {
      return text.empty();
    }

    /** Throw an InputError that names the place. */
    [[noreturn]] void
    fail(const std::string &cause) const;

    std::string text;

    /** The file, the line and the entry. */
    std::string place;

    /** Whether the user has left the entry alone. */
    bool is_default = false;
  };


  /**
   * The parameters that the modules declare, each bound to a variable that gets
   * its default at once. The reader and the reference are made from these.
   *
   * deal.II's ParameterHandler cannot serve: sections such as "Boundary left"
   * are named by the user, and its errors lose the line.
   */
  class Declarations
  {
  public:
    /** What a value is, where that decides how its text is read. */
    enum class Kind
    {
      other,
      names,
      input_file,
      directory
    };

    struct Entry
    {
      std::string name, alias, default_value, value, allowed, description;
      std::function<void(const Setting &)> assign;
      Kind                                 kind = Kind::other;
    };

    struct Section
    {
      /** Such as "Solver/Schwarz"; empty for the top level. */
      std::string path;

      /** For a section that the user names, what follows the path. */
      std::string label;

      std::vector<Entry> entries;
    };

    /** Sections that the user names. `declare` adds the entries of a new one.
     */
    struct Family
    {
      std::string keyword, example, description;
      std::function<void(Declarations &, const Setting &label)> declare;
    };

    /** The entries that follow belong to a new section. */
    void
    enter(const std::string &path, const std::string &label = "");

    Entry &
    add(const std::string                          &name,
        const std::string                          &default_value,
        const std::string                          &allowed,
        const std::string                          &description,
        const std::function<void(const Setting &)> &assign);

    Entry &
    add_text(const std::string &name,
             Setting           &variable,
             const std::string &default_value,
             const std::string &allowed,
             const std::string &description);

    /** With the default "automatic", that word is allowed too and gives zero.
     */
    void
    add_integer(const std::string &name,
                unsigned int      &variable,
                const std::string &default_value,
                unsigned int       least,
                unsigned int       greatest,
                const std::string &description);

    void
    add_switch(const std::string &name,
               bool              &variable,
               bool               default_value,
               const std::string &description);

    /** The first choice is the default. */
    template <typename T>
    void
    add_choice(const std::string                            &name,
               T                                            &variable,
               const std::vector<std::pair<std::string, T>> &choices,
               const std::string                            &description)
    {
      std::vector<std::string> names;
      names.reserve(choices.size());
      for (const auto &choice : choices)
        names.push_back(choice.first);
      add(name,
          names[0],
          join(names, ", "),
          description,
          [&variable, choices, names](const Setting &setting) {
            variable = choices[choose(setting, names)].second;
          });
    }

    std::deque<Section> sections;
    std::vector<Family> families;

  private:
    static std::size_t
    choose(const Setting &setting, const std::vector<std::string> &names);
  };

  /** The value of an entry that must be a plain number. */
  double
  number_of(const Setting &setting);
} // namespace Lamella::internal
