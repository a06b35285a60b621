#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <string>
#include <string_view>

namespace Lamella::internal
{
  /** Reads a mesh file from memory. All errors are InputErrors that name the
   * line. */
  class Scanner
  {
  public:
    /** Messages name the @p file, if it is not the one that the user gave. */
    explicit Scanner(const std::string_view contents,
                     const std::string     *file = nullptr)
      : contents(contents)
      , file(file)
    {}

    /** Whether only white space is left. */
    bool
    at_end() const;

    std::string_view
    word();
    std::string_view
    peek() const;

    /** The rest of the current line, without its end. */
    std::string_view
    line();

    double
    number();
    long long
    integer();

    /** Check that the rest of the file could hold this many items. */
    std::size_t
    count(long long n) const;

    void
    expect(std::string_view text);

    /** Go on after the next occurrence of a text. */
    void
    skip_past(std::string_view text);

    template <typename T>
    T
    binary(const bool swap_bytes)
    {
      std::array<char, sizeof(T)> bytes;
      std::copy_n(take(sizeof(T)), sizeof(T), bytes.begin());
      if (swap_bytes)
        std::reverse(bytes.begin(), bytes.end());
      T value;
      std::memcpy(&value, bytes.data(), sizeof(T));
      return value;
    }

    /** Such as "line 7". */
    std::string
    where() const;

    [[noreturn]] void
    fail(const std::string &cause) const;

  private:
    [[noreturn]] void
    fail_at_end() const;
    const char *
    take(std::size_t n);

    std::string_view   contents;
    const std::string *file;
    std::size_t        position = 0, last_start = 0;
  };
} // namespace Lamella::internal
