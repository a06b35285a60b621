#pragma once

#include <string>
#include <vector>

namespace Lamella::internal
{
  /** A value that is written as JSON. */
  class Json
  {
  public:
    using Members = std::vector<std::pair<std::string, Json>>;

    static Json
    text(const std::string &value);
    static Json
    boolean(bool value);

    /** A number that is not finite becomes null. */
    static Json
    number(double value);

    static Json
    array(const std::vector<Json> &items);
    static Json
    object(const Members &members);

    const std::string &
    str() const
    {
      return written;
    }

  private:
    explicit Json(std::string written)
      : written(std::move(written))
    {}

    static Json
    enclose(const std::vector<std::string> &items, char open, char close);

    std::string written;
  };
} // namespace Lamella::internal
