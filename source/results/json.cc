#include <lamella/base/text.h>
#include <lamella/parameters/files.h>
#include <lamella/results/json.h>

#include <cmath>
#include <iomanip>

namespace Lamella::internal
{
  Json
  Json::text(const std::string &value)
  {
    std::string escaped;
    for (const char c : to_utf8(value))
      if (c == '"' || c == '\\')
        escaped += {'\\', c};
      else if (static_cast<unsigned char>(c) < ' ')
        escaped += concat("\\u",
                          std::hex,
                          std::setw(4),
                          std::setfill('0'),
                          static_cast<int>(c));
      else
        escaped += c;
    return Json('"' + escaped + '"');
  }


  Json
  Json::boolean(const bool value)
  {
    return Json(value ? "true" : "false");
  }


  Json
  Json::number(const double value)
  {
    if (value == std::floor(value) && std::abs(value) < 1e15)
      return Json(std::to_string(static_cast<long long>(value)));
    return Json(std::isfinite(value) ? exact_text(value) : "null");
  }


  Json
  Json::enclose(const std::vector<std::string> &items,
                const char                      open,
                const char                      close)
  {
    const std::string line = open + join(items, ", ") + close;
    if (line.size() <= 100 && line.find('\n') == std::string::npos)
      return Json(line);

    std::string block(1, open);
    for (const char c : '\n' + join(items, ",\n"))
      block += c == '\n' ? std::string("\n  ") : std::string(1, c);
    return Json(block + '\n' + close);
  }


  Json
  Json::array(const std::vector<Json> &items)
  {
    std::vector<std::string> texts;
    texts.reserve(items.size());
    for (const Json &item : items)
      texts.push_back(item.written);
    return enclose(texts, '[', ']');
  }


  Json
  Json::object(const Members &members)
  {
    std::vector<std::string> texts;
    texts.reserve(members.size());
    for (const auto &[key, value] : members)
      texts.push_back(text(key).written + ": " + value.written);
    return enclose(texts, '{', '}');
  }
} // namespace Lamella::internal
