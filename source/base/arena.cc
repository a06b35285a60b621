#include <lamella/base/arena.h>

#include <algorithm>

namespace Lamella::internal
{
  void *
  Arena::allocate_bytes(const std::size_t n_bytes)
  {
    // Chunks grow with the arena, from 16 kB to 32 MB.
    constexpr std::size_t fewest_lines = 1 << 8, most_lines = 1 << 19;

    const std::size_t     n = (n_bytes + sizeof(Line) - 1) / sizeof(Line);
    const std::lock_guard lock(mutex);
    if (n > n_free)
      {
        const std::size_t size =
          std::max(n, std::clamp(n_used / 4, fewest_lines, most_lines));
        next =
          chunks.emplace_back(std::unique_ptr<Line[]>(new Line[size])).get();
        n_free = size;
      }
    n_free -= n;
    n_used += n;
    next += n;
    return next - n;
  }
} // namespace Lamella::internal
