#include <lamella/base/exceptions.h>
#include <lamella/base/look_alikes.h>
#include <lamella/base/text.h>
#include <lamella/parameters/files.h>

#include <boost/locale/encoding_utf.hpp>
#include <unistd.h>

#include <array>
#include <cstring>
#include <fstream>

namespace Lamella::internal
{
  namespace
  {
    using boost::locale::conv::utf_to_utf;

    /** Text in units of 2 or 4 bytes. */
    template <typename Unit>
    std::string
    from_wide(const std::string &bytes, const bool big_endian)
    {
      std::basic_string<Unit> units(bytes.size() / sizeof(Unit), 0);
      for (std::size_t i = 0; i < units.size() * sizeof(Unit); ++i)
        {
          const std::size_t place =
            big_endian ? sizeof(Unit) - 1 - i % sizeof(Unit) : i % sizeof(Unit);
          units[i / sizeof(Unit)] |= static_cast<Unit>(
            static_cast<Unit>(static_cast<unsigned char>(bytes[i]))
            << (8 * place));
        }
      return utf_to_utf<char>(units);
    }

    /** Without a byte-order mark, the zeros beside the first letter tell. */
    std::string
    from_any_encoding(const std::string &bytes)
    {
      const auto zero = [&](const std::size_t i) {
        return i < bytes.size() && bytes[i] == 0;
      };
      const bool little =
        bytes.rfind("\xff\xfe", 0) == 0 || (!zero(0) && zero(1));
      if (little && zero(2) && zero(3))
        return from_wide<char32_t>(bytes, false);
      if (zero(0) && zero(1))
        return from_wide<char32_t>(bytes, true);
      if (little || zero(0) || bytes.rfind("\xfe\xff", 0) == 0)
        return from_wide<char16_t>(bytes, !little);
      return to_utf8(bytes.rfind("\xef\xbb\xbf", 0) == 0 ? bytes.substr(3) :
                                                           bytes);
    }
  } // namespace


  std::string
  read_bytes(const std::filesystem::path &path,
             const std::string           &kind,
             const std::size_t            most_bytes)
  {
    std::error_code   error;
    const auto        status = std::filesystem::status(path, error);
    const std::string start  = "The " + kind + " " + quote(path.string());
    if (!exists(status))
      throw InputError(start + " does not exist.");
    if (!is_regular_file(status) && !is_fifo(status))
      throw InputError(start + (is_directory(status) ?
                                  " is a directory." :
                                  " is not a regular file."));

    if (is_regular_file(status) && file_size(path, error) > most_bytes)
      throw InputError(concat(
        start, " is larger than the limit of ", most_bytes / 1000000, " MB."));

    std::ifstream in(path, std::ios::binary);
    if (!in)
      throw InputError(start + " cannot be read: " + std::strerror(errno) +
                       ".");
    std::ostringstream bytes;
    bytes << in.rdbuf();
    return bytes.str();
  }


  std::string
  to_utf8(const std::string &bytes)
  {
    if (utf_to_utf<char>(bytes) == bytes)
      return bytes;
    static constexpr std::array<char16_t, 33> high_controls = {
      u"\u20ac\ufffd\u201a\u0192\u201e\u2026\u2020\u2021\u02c6\u2030\u0160"
      u"\u2039\u0152\ufffd\u017d\ufffd"
      u"\ufffd\u2018\u2019\u201c\u201d\u2022\u2013\u2014\u02dc\u2122\u0161"
      u"\u203a\u0153\ufffd\u017e\u0178"};
    std::u16string units;
    for (const unsigned char byte : bytes)
      units += byte >= 0x80 && byte < 0xa0 ? high_controls[byte - 0x80] : byte;
    return utf_to_utf<char>(units);
  }


  std::string
  decode_verbatim(const std::string &bytes)
  {
    std::string text = from_any_encoding(bytes);
    std::size_t size = 0;
    for (std::size_t i = 0; i < text.size(); ++i)
      if (text[i] == '\r' && text[i + 1] != '\n')
        text[size++] = '\n';
      else if (text[i] != '\r' && text[i] != '\x1a')
        text[size++] = text[i];
    text.resize(size);
    return text;
  }


  std::string
  decode_text(const std::string &bytes)
  {
    return without_look_alikes(decode_verbatim(bytes));
  }


  std::optional<std::filesystem::path>
  find_file(const std::string                        &name,
            const std::vector<std::filesystem::path> &directories)
  {
    std::error_code ignored;
    for (const std::string &spelling : {name, trim(without_look_alikes(name))})
      for (const std::filesystem::path &directory : directories)
        if (exists(directory / spelling, ignored))
          return directory / spelling;
    return std::nullopt;
  }


  void
  write_atomically(const std::filesystem::path               &path,
                   const std::function<void(std::ostream &)> &write)
  {
    const std::filesystem::path temporary =
      path.parent_path() /
      concat(".", path.filename().string(), ".", getpid(), ".tmp");
    std::error_code error;
    errno = 0;
    std::ofstream out(temporary, std::ios::binary);
    try
      {
        if (out)
          write(out);
      }
    catch (const std::exception &)
      {
        // deal.II's writers throw when the stream fails.
        if (out)
          {
            std::filesystem::remove(temporary, error);
            throw;
          }
      }
    out.close();

    if (out)
      std::filesystem::rename(temporary, path, error);
    else
      error = {errno != 0 ? errno : EIO, std::generic_category()};
    if (!error)
      return;
    const std::string cause = error.message();
    std::filesystem::remove(temporary, error);
    throw RunError("The file " + quote(path.string()) +
                   " cannot be written: " + cause + ".");
  }
} // namespace Lamella::internal
