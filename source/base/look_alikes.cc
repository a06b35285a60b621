#include <lamella/base/look_alikes.h>
#include <lamella/base/text.h>

#include <algorithm>
#include <array>
#include <utility>

namespace Lamella::internal
{
  namespace
  {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 6>
      look_alikes = {{{"\ufeff", ""},
                      {"\u200b", ""},
                      {"\u00a0", " "},
                      {"\u202f", " "},
                      {"\u2212", "-"},
                      {"\u2013", "-"}}};
  } // namespace


  std::string
  without_look_alikes(const std::string_view text)
  {
    std::string result;
    result.reserve(text.size());
    for (std::size_t i = 0; i < text.size();)
      {
        const auto matches = [&](const auto &entry) {
          return text.compare(i, entry.first.size(), entry.first) == 0;
        };
        const auto *const entry =
          static_cast<unsigned char>(text[i]) < 0x80 ?
            look_alikes.end() :
            std::find_if(look_alikes.begin(), look_alikes.end(), matches);
        if (entry == look_alikes.end())
          result += text[i++];
        else
          {
            result += entry->second;
            i += entry->first.size();
          }
      }
    return result;
  }


  std::string
  trim_look_alikes(std::string_view text)
  {
    // The bytes of the blank at the start or the end, or zero.
    const auto blank = [&](const bool at_end) -> std::size_t {
      for (std::size_t n = 1; n <= std::min<std::size_t>(3, text.size()); ++n)
        if (trim(
              without_look_alikes(text.substr(at_end ? text.size() - n : 0, n)))
              .empty())
          return n;
      return 0;
    };
    while (const std::size_t n = blank(false))
      text.remove_prefix(n);
    while (const std::size_t n = blank(true))
      text.remove_suffix(n);
    return std::string(text);
  }
} // namespace Lamella::internal
