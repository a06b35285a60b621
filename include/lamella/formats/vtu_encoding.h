#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace Lamella::internal
{
  /** How a VTU file stores its binary arrays. Errors are InputErrors. */
  struct VtuEncoding
  {
    /** The numbers of a @p type such as "Int32" at the start of @p data. */
    std::vector<double>
    decode(std::string_view data, bool base64, const std::string &type) const;

    bool        big_endian  = false;
    std::string header_type = "UInt32";

    /** VTK's name, or empty. */
    std::string compressor;
  };
} // namespace Lamella::internal
