#include <lamella/base/exceptions.h>
#include <lamella/base/text.h>
#include <lamella/mesh/scanner.h>
#include <lamella/parameters/files.h>

namespace Lamella::internal
{
  namespace
  {
    bool
    is_blank(const char c)
    {
      return c == ' ' || (c >= '\t' && c <= '\r');
    }
  } // namespace


  std::string_view
  Scanner::peek() const
  {
    const char *end = contents.data() + contents.size();
    const char *first =
      std::find_if_not(contents.data() + position, end, is_blank);
    return {
      first,
      static_cast<std::size_t>(std::find_if(first, end, is_blank) - first)};
  }


  bool
  Scanner::at_end() const
  {
    return peek().empty();
  }


  std::string_view
  Scanner::word()
  {
    const std::string_view result = peek();
    if (result.empty())
      fail_at_end();
    last_start = result.data() - contents.data();
    position   = last_start + result.size();
    return result;
  }


  std::string_view
  Scanner::line()
  {
    if (position == contents.size())
      fail_at_end();
    const std::size_t end =
      std::min(contents.find('\n', position), contents.size());
    last_start = position;
    position   = std::min(end + 1, contents.size());
    return contents.substr(last_start, end - last_start);
  }


  double
  Scanner::number()
  {
    const std::string_view text  = word();
    const auto             value = to_number(text);
    if (!value)
      fail("A finite number should stand where " +
           quote(to_utf8(std::string(text))) + " does.");
    return *value;
  }


  long long
  Scanner::integer()
  {
    const std::string_view text  = word();
    const auto             value = to_integer(text);
    if (!value)
      fail("A whole number should stand where " +
           quote(to_utf8(std::string(text))) + " does.");
    return *value;
  }


  std::size_t
  Scanner::count(const long long n) const
  {
    if (n < 0 || static_cast<std::size_t>(n) > contents.size() - position)
      fail(concat("The file announces ",
                  n,
                  " items, which it cannot hold. It is truncated or damaged."));
    return n;
  }


  void
  Scanner::expect(const std::string_view text)
  {
    if (const std::string_view found = word();
        canonical(found) != canonical(text))
      fail(quote(text) + " should stand where " +
           quote(to_utf8(std::string(found))) + " does.");
  }


  void
  Scanner::skip_past(const std::string_view text)
  {
    const std::size_t found = contents.find(text, position);
    if (found == std::string_view::npos)
      fail_at_end();
    position = found + text.size();
  }


  const char *
  Scanner::take(const std::size_t n)
  {
    if (n > contents.size() - position)
      fail_at_end();
    last_start = position;
    position += n;
    return contents.data() + last_start;
  }


  std::string
  Scanner::where() const
  {
    const std::string_view before = contents.substr(0, last_start);
    if (before.find('\0') != std::string_view::npos)
      return concat("byte ", last_start);
    return concat("line ",
                  std::count(before.begin(), before.end(), '\n') + 1,
                  file != nullptr ? " of " + quote(*file) : "");
  }


  void
  Scanner::fail(const std::string &cause) const
  {
    const std::string place = where();
    throw InputError(
      concat(place.rfind("byte", 0) == 0 ? "At " : "In ",
             place,
             ": ",
             cause,
             at_end() && cause.find("truncated") == std::string::npos ?
               " The file ends here; it may be truncated." :
               ""));
  }


  void
  Scanner::fail_at_end() const
  {
    fail("The file ends too early. It is truncated.");
  }
} // namespace Lamella::internal
