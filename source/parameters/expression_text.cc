#include <lamella/parameters/expression_text.h>

#include <algorithm>

namespace Lamella::internal
{
  namespace
  {
    constexpr std::size_t longest_expression = 15000;

    /** The functions and their numbers of arguments; zero for any. */
    const std::map<std::string, unsigned int> functions = {
      {"abs", 1},  {"acos", 1},  {"acosh", 1}, {"asin", 1},  {"asinh", 1},
      {"atan", 1}, {"atan2", 2}, {"atanh", 1}, {"ceil", 1},  {"cos", 1},
      {"cosh", 1}, {"cot", 1},   {"erfc", 1},  {"exp", 1},   {"floor", 1},
      {"if", 3},   {"ln", 1},    {"log", 1},   {"log10", 1}, {"log2", 1},
      {"max", 0},  {"min", 0},   {"pow", 2},   {"rint", 1},  {"sign", 1},
      {"sin", 1},  {"sinh", 1},  {"sqrt", 1},  {"tan", 1},   {"tanh", 1}};

    constexpr const char *comma_advice =
      " Write decimals with a point, and separate components with \";\".";

    bool
    is_digit(const char c)
    {
      return c >= '0' && c <= '9';
    }

    bool
    is_letter(const char c)
    {
      return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
    }

    bool
    is_load_variable(const std::string &word)
    {
      return word == "t" || word == "load_factor";
    }

    bool
    is_flow_variable(const std::string &word)
    {
      return word == "strain_rate" || word == "pressure";
    }

    class Translator
    {
    public:
      Translator(const Setting  &setting,
                 const Symbols  &symbols,
                 const Variables variables,
                 ExpressionText &result)
        : setting(setting)
        , in(setting.text)
        , symbols(symbols)
        , variables(variables)
        , result(result)
      {}

      void
      run()
      {
        while (i < in.size())
          if (is_letter(in[i]))
            read_name();
          else if (is_digit(in[i]) || in[i] == '.')
            read_number();
          else
            read_sign();
        if (!open.empty())
          fail("A bracket is not closed.");
      }

    private:
      struct Bracket
      {
        std::string  function;
        unsigned int n_arguments          = 1;
        bool         comma_between_digits = false;
      };

      [[noreturn]] void
      fail(const std::string &cause) const
      {
        setting.fail("The expression " + quote(in) + " is not valid. " + cause);
      }

      char
      peek(const std::size_t ahead = 0) const
      {
        return i + ahead < in.size() ? in[i + ahead] : '\0';
      }

      /** Whether this expression has a variable of that name. */
      bool
      is_variable(const std::string &word) const
      {
        return variables == Variables::flow ?
                 is_flow_variable(word) :
                 variables != Variables::none && is_load_variable(word);
      }

      /** The constant or field that a name means, as the user defined it; empty
       * if there is none. Just that spelling comes first, then the only
       * constant in any letter case, then a field. */
      std::string
      own_name(const std::string &name) const
      {
        if (symbols.fields.count(name) > 0 || symbols.constants.count(name) > 0)
          return name;
        const std::string        word = canonical(name);
        std::vector<std::string> similar;
        for (const auto &entry : symbols.constants)
          if (canonical(entry.first) == word && is_free_name(word))
            similar.push_back(entry.first);
        if (similar.size() == 1)
          return similar[0];
        for (const auto &entry : symbols.fields)
          if (canonical(entry.first) == word)
            return entry.first;
        return "";
      }

      void
      use_own(const std::string &own, const std::string &written)
      {
        if (is_variable(canonical(written)))
          result.hiding.push_back({own, written});
        if (symbols.fields.count(own) > 0)
          use_field(own);
        else
          result.text += "(" + exact_text(symbols.constants.at(own)) + ")";
      }

      void
      use_field(const std::string &name)
      {
        std::vector<std::string> &used = result.fields;
        if (std::count(used.begin(), used.end(), name) == 0)
          used.push_back(name);
        result.text +=
          concat("(field",
                 std::find(used.begin(), used.end(), name) - used.begin(),
                 ")");
        result.uses_position = true;
      }

      void
      read_name()
      {
        const std::size_t first = i;
        while (is_letter(peek()) || is_digit(peek()))
          ++i;
        const std::string name = in.substr(first, i - first),
                          word = canonical(name);
        while (peek() == ' ' || peek() == '\t')
          ++i;

        if (peek() == '(' && functions.count(word) > 0)
          {
            open.push_back({word});
            result.text += word + in[i++];
          }
        else if (const std::string own = own_name(name); !own.empty())
          use_own(own, name);
        else if (word == "pi")
          result.text += "(" + exact_text(M_PI) + ")";
        else if (word == "x" || word == "y" ||
                 (word == "z" && symbols.dimension == 3))
          {
            result.text += "(" + word + ")";
            result.uses_position = true;
          }
        else if (is_load_variable(word) && is_variable(word))
          {
            result.text += "(" + exact_text(symbols.level.t) + ")";
            result.uses_time = true;
          }
        else if (is_variable(word))
          {
            result.text += "(" + word + ")";
            (word == "pressure" ? result.uses_pressure :
                                  result.uses_strain_rate) = true;
          }
        else
          reject_name(name);
      }

      [[noreturn]] void
      reject_name(const std::string &name) const
      {
        if (canonical(name) == "z")
          fail("In two dimensions, the coordinates are x and y.");
        if (functions.count(canonical(name)) > 0)
          fail("The function " + quote(name) +
               " needs its argument in brackets.");
        if (is_load_variable(canonical(name)))
          fail(
            "The name " + quote(name) +
            " is unknown here: only loads and given displacements may use "
            "the load variable. Other names can be defined in \"Constants\".");
        if (is_flow_variable(canonical(name)))
          fail("The name " + quote(name) +
               " is unknown here: only a Viscosity may use it.");
        std::vector<std::string> known = {"pi", "x", "y"};
        if (variables == Variables::flow)
          known.insert(known.end(), {"strain_rate", "pressure"});
        if (is_variable("load_factor"))
          known.emplace_back("load_factor");
        for (const auto &entry : symbols.constants)
          known.push_back(entry.first);
        for (const auto &entry : symbols.fields)
          known.push_back(entry.first);
        for (const auto &entry : functions)
          known.push_back(entry.first);
        fail(concat("The name ",
                    quote(name),
                    " is unknown. Did you mean ",
                    quote(nearest_match(name, known)),
                    "? Other names can be defined in \"Constants\"."));
      }

      void
      read_number()
      {
        const std::size_t first = i;
        while (is_digit(peek()) || peek() == '.')
          ++i;
        const std::size_t sign = peek(1) == '+' || peek(1) == '-' ? 1 : 0;
        if ((peek() == 'e' || peek() == 'E') && is_digit(peek(1 + sign)))
          for (i += 1 + sign; is_digit(peek());)
            ++i;
        const auto value = to_number(in.substr(first, i - first));
        if (!value)
          fail(quote(in.substr(first, i - first)) + " is not a finite number.");
        result.text += exact_text(*value) + ' ';
      }

      void
      close_bracket()
      {
        if (open.empty())
          fail("A bracket is closed that was not opened.");
        const Bracket bracket = open.back();
        open.pop_back();
        if (bracket.function.empty())
          return;
        const unsigned int wanted = functions.at(bracket.function);
        if (wanted != 0 && wanted != bracket.n_arguments)
          fail(concat("The function ",
                      bracket.function,
                      " takes ",
                      wanted,
                      " argument(s), not ",
                      bracket.n_arguments,
                      ".",
                      bracket.comma_between_digits ? comma_advice : ""));
        if (wanted == 0 && bracket.n_arguments > 2 &&
            bracket.comma_between_digits)
          fail("A comma between digits in " + bracket.function +
               " could be a decimal comma. Use a decimal point, or put a space "
               "after the comma.");
      }

      void
      read_sign()
      {
        for (const std::string pair :
             {"**", "<=", ">=", "==", "!=", "&&", "||"})
          if (in.compare(i, 2, pair) == 0)
            {
              // Without the blank, muparser takes "&&abs" for "&" and "&abs".
              result.text += pair == "**" ? "^" : pair + ' ';
              i += 2;
              return;
            }

        const char c = in[i];
        if (c == '(')
          open.emplace_back();
        else if (c == ')')
          close_bracket();
        else if (c == ',')
          {
            if (open.empty() || open.back().function.empty())
              fail(
                std::string("It has a comma outside a function's arguments.") +
                comma_advice);
            ++open.back().n_arguments;
            if (i > 0 && is_digit(in[i - 1]) && is_digit(peek(1)))
              open.back().comma_between_digits = true;
          }
        else if (c == '=')
          fail("Compare with \"==\".");
        else if (std::string_view("+-*/^<>?:&| \t").find(c) ==
                 std::string_view::npos)
          fail(
            concat("Character ", i + 1, " has no meaning in an expression."));
        result.text += c == '\t' ? ' ' : c;
        ++i;
      }

      const Setting       &setting;
      const std::string   &in;
      const Symbols       &symbols;
      const Variables      variables;
      ExpressionText      &result;
      std::size_t          i = 0;
      std::vector<Bracket> open;
    };
  } // namespace


  ExpressionText::ExpressionText(const Setting  &setting,
                                 const Symbols  &symbols,
                                 const Variables variables)
  {
    if (trim(setting.text).empty())
      setting.fail("A value is missing.");
    if (setting.text.size() <= longest_expression)
      Translator(setting, symbols, variables, *this).run();
    if (std::max(setting.text.size(), text.size()) > longest_expression)
      setting.fail(concat("The expression is longer than the limit of ",
                          longest_expression,
                          " characters."));
  }


  bool
  is_free_name(const std::string &name)
  {
    return !name.empty() && is_letter(name[0]) &&
           std::all_of(
             name.begin(),
             name.end(),
             [](const char c) { return is_letter(c) || is_digit(c); }) &&
           name != "x" && name != "y" && name != "z" && name != "free" &&
           functions.count(name) == 0;
  }


  std::vector<std::string>
  split_at_outer_commas(const std::string &text)
  {
    std::string marked = text;
    long        depth  = 0;
    for (char &c : marked)
      if (c == '(')
        ++depth;
      else if (c == ')')
        --depth;
      else if (c == ',' && depth == 0)
        c = '\n';
    return split(marked, '\n');
  }
} // namespace Lamella::internal
