#include <lamella/results/compression.h>

#ifdef LAMELLA_WITH_DEFLATE
#  include <libdeflate.h>
#else
#  include <zlib.h>
#endif

#include <memory>

namespace Lamella::internal
{
  std::string
  compress_quickly(const void *data, const std::size_t size)
  {
#ifdef LAMELLA_WITH_DEFLATE
    const std::unique_ptr<libdeflate_compressor,
                          void (*)(libdeflate_compressor *)>
      compressor(libdeflate_alloc_compressor(1), libdeflate_free_compressor);
    if (!compressor)
      throw std::bad_alloc();
    std::string bytes(libdeflate_zlib_compress_bound(compressor.get(), size),
                      '\0');
    bytes.resize(libdeflate_zlib_compress(
      compressor.get(), data, size, bytes.data(), bytes.size()));
#else
    uLongf      length = compressBound(size);
    std::string bytes(length, '\0');
    if (compress2(reinterpret_cast<Bytef *>(bytes.data()),
                  &length,
                  static_cast<const Bytef *>(data),
                  size,
                  Z_BEST_SPEED) != Z_OK)
      throw std::bad_alloc();
    bytes.resize(length);
#endif
    return bytes;
  }
} // namespace Lamella::internal
