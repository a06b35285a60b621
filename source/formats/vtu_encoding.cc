#include <lamella/base/exceptions.h>
#include <lamella/formats/vtu_encoding.h>
#include <lamella/mesh/raw_mesh.h>

#include <zlib.h>
#ifdef LAMELLA_WITH_LZ4
#  include <lz4.h>
#endif
#ifdef LAMELLA_WITH_LZMA
#  include <lzma.h>
#endif

namespace Lamella::internal
{
  namespace
  {
    /** None of the compressors does better, so a header that claims more is
     * damaged. */
    constexpr double best_ratio = 10000;

    [[noreturn]] void
    damaged()
    {
      throw InputError("Its binary data are truncated or damaged.");
    }

    /** The bytes of raw data, or of base64 texts that follow one another. */
    class ByteSource
    {
    public:
      ByteSource(const std::string_view data, const bool base64)
        : data(data)
        , base64(base64)
      {}

      std::string
      take(const double size)
      {
        if (!(size <= static_cast<double>(data.size() + pending.size())))
          damaged();
        const auto n = static_cast<std::size_t>(size);
        while (base64 && pending.size() < n)
          decode_digit();
        if (!base64)
          {
            pending = data.substr(0, n);
            data.remove_prefix(n);
          }
        std::string bytes = pending.substr(0, n);
        pending.erase(0, n);
        return bytes;
      }

    private:
      void
      decode_digit()
      {
        if (data.empty())
          damaged();
        const char c = data[0];
        data.remove_prefix(1);
        const int digit = c >= 'A' && c <= 'Z' ? c - 'A' :
                          c >= 'a' && c <= 'z' ? c - 'a' + 26 :
                          c >= '0' && c <= '9' ? c - '0' + 52 :
                          c == '+'             ? 62 :
                          c == '/'             ? 63 :
                                                 -1;
        if (c == '=')
          n_bits = 0;
        else if (digit >= 0)
          {
            bits = bits << 6 | digit;
            n_bits += 6;
          }
        else if (std::isspace(static_cast<unsigned char>(c)) == 0)
          damaged();
        if (n_bits >= 8)
          {
            n_bits -= 8;
            pending += static_cast<char>(bits >> n_bits);
          }
      }

      std::string_view data;
      bool             base64;
      std::string      pending;
      unsigned int     bits = 0, n_bits = 0;
    };

    template <typename T>
    std::vector<double>
    numbers_as(const std::string &bytes, const bool swap)
    {
      Scanner             in(bytes);
      std::vector<double> values(bytes.size() / sizeof(T));
      for (double &value : values)
        value = static_cast<double>(in.binary<T>(swap));
      return values;
    }

    std::vector<double>
    numbers(const std::string &bytes,
            const std::string &type,
            const bool         big_endian)
    {
      static const std::map<std::string, decltype(&numbers_as<float>)> types = {
        {"Int8", numbers_as<std::int8_t>},
        {"UInt8", numbers_as<std::uint8_t>},
        {"Int16", numbers_as<std::int16_t>},
        {"UInt16", numbers_as<std::uint16_t>},
        {"Int32", numbers_as<std::int32_t>},
        {"UInt32", numbers_as<std::uint32_t>},
        {"Int64", numbers_as<std::int64_t>},
        {"UInt64", numbers_as<std::uint64_t>},
        {"Float32", numbers_as<float>},
        {"Float64", numbers_as<double>}};
      if (types.count(type) == 0)
        throw InputError("The data type " + quote(type) + " is not supported.");
      return types.at(type)(
        bytes, big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__));
    }

    /** Whether the block gave just as many bytes as @p out has. */
    bool
    expand(const std::string &compressor,
           const std::string &block,
           std::string       &out)
    {
      const auto *from = reinterpret_cast<const unsigned char *>(block.data());
      auto       *to   = reinterpret_cast<unsigned char *>(out.data());
      if (compressor == "vtkZLibDataCompressor")
        {
          uLongf size = out.size();
          return uncompress(to, &size, from, block.size()) == Z_OK &&
                 size == out.size();
        }
      if (compressor == "vtkLZ4DataCompressor")
#ifdef LAMELLA_WITH_LZ4
        return LZ4_decompress_safe(block.data(),
                                   out.data(),
                                   static_cast<int>(block.size()),
                                   static_cast<int>(out.size())) ==
               static_cast<int>(out.size());
#else
        lacks_library("LZ4", "liblz4-dev");
#endif
      if (compressor != "vtkLZMADataCompressor")
        throw InputError("The compressor " + quote(compressor) +
                         " is unknown.");
#ifdef LAMELLA_WITH_LZMA
      std::uint64_t memory = 1U << 28;
      std::size_t   read = 0, written = 0;
      return lzma_stream_buffer_decode(&memory,
                                       0,
                                       nullptr,
                                       from,
                                       &read,
                                       block.size(),
                                       to,
                                       &written,
                                       out.size()) == LZMA_OK &&
             written == out.size();
#else
      lacks_library("LZMA", "liblzma-dev");
#endif
    }
  } // namespace


  std::vector<double>
  VtuEncoding::decode(const std::string_view data,
                      const bool             base64,
                      const std::string     &type) const
  {
    if (header_type != "UInt32" && header_type != "UInt64")
      throw InputError("The header type " + quote(header_type) +
                       " is unknown.");
    ByteSource source(data, base64);
    const auto header = [&](const double n) {
      return numbers(source.take(n * (header_type == "UInt64" ? 8 : 4)),
                     header_type,
                     big_endian);
    };
    if (compressor.empty())
      return numbers(source.take(header(1)[0]), type, big_endian);

    // The number of blocks, their size, and that of the last if it is smaller.
    const std::vector<double> sizes = header(3), stored = header(sizes[0]);
    std::string               bytes;
    for (std::size_t b = 0; b < stored.size(); ++b)
      {
        const std::string block = source.take(stored[b]);
        const double      size =
          b + 1 == stored.size() && sizes[2] > 0 ? sizes[2] : sizes[1];
        if (size > best_ratio * stored[b])
          damaged();
        std::string part(static_cast<std::size_t>(size), '\0');
        if (!expand(compressor, block, part))
          damaged();
        bytes += part;
      }
    return numbers(bytes, type, big_endian);
  }
} // namespace Lamella::internal
