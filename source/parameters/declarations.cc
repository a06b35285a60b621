#include <lamella/base/exceptions.h>
#include <lamella/parameters/declarations.h>

namespace Lamella::internal
{
  void
  Setting::fail(const std::string &cause) const
  {
    throw InputError(place + ": " + cause);
  }


  double
  number_of(const Setting &setting)
  {
    const auto value = to_number(setting.text);
    if (!value)
      setting.fail(quote(setting.text) + " is not a number." +
                   (setting.text.find(',') == std::string::npos ?
                      "" :
                      " Write decimals with a point, not a comma."));
    return *value;
  }


  void
  Declarations::enter(const std::string &path, const std::string &label)
  {
    sections.push_back({path, label, {}});
  }


  Declarations::Entry &
  Declarations::add(const std::string                          &name,
                    const std::string                          &default_value,
                    const std::string                          &allowed,
                    const std::string                          &description,
                    const std::function<void(const Setting &)> &assign)
  {
    Section &section = sections.back();
    assign({default_value,
            "The default of " + section.path +
              (section.path.empty() ? "" : "/") + name,
            true});
    section.entries.push_back(
      {name, "", default_value, default_value, allowed, description, assign});
    return section.entries.back();
  }


  Declarations::Entry &
  Declarations::add_text(const std::string &name,
                         Setting           &variable,
                         const std::string &default_value,
                         const std::string &allowed,
                         const std::string &description)
  {
    return add(name,
               default_value,
               allowed,
               description,
               [&variable](const Setting &setting) { variable = setting; });
  }


  void
  Declarations::add_integer(const std::string &name,
                            unsigned int      &variable,
                            const std::string &default_value,
                            const unsigned int least,
                            const unsigned int greatest,
                            const std::string &description)
  {
    const bool        automatic = default_value == "automatic";
    const std::string allowed   = concat(automatic ? "automatic, or " : "",
                                       "a whole number from ",
                                       least,
                                       " to ",
                                       greatest);
    add(name,
        default_value,
        allowed,
        description,
        [=, &variable](const Setting &setting) {
          const auto value = to_integer(setting.text);
          if (automatic && canonical(setting.text) == "automatic")
            variable = 0;
          else if (value && *value >= least && *value <= greatest)
            variable = *value;
          else
            setting.fail(quote(setting.text) +
                         " is not allowed. The value must be " + allowed + ".");
        });
  }


  void
  Declarations::add_switch(const std::string &name,
                           bool              &variable,
                           const bool         default_value,
                           const std::string &description)
  {
    add(name,
        default_value ? "true" : "false",
        "true, false",
        description,
        [&variable](const Setting &setting) {
          const std::string word = canonical(setting.text);
          variable               = word == "yes" || word == "on" ||
                     (word != "no" && word != "off" &&
                      choose(setting, {"true", "false"}) == 0);
        });
  }


  std::size_t
  Declarations::choose(const Setting                  &setting,
                       const std::vector<std::string> &names)
  {
    for (std::size_t i = 0; i < names.size(); ++i)
      if (canonical(names[i]) == canonical(setting.text))
        return i;
    setting.fail(concat(quote(setting.text),
                        " is not one of: ",
                        join(names, ", "),
                        ". Did you mean ",
                        quote(nearest_match(setting.text, names)),
                        "?"));
  }
} // namespace Lamella::internal
