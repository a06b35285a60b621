#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <vector>

namespace Lamella::internal
{
  /**
   * Memory for many arrays that live equally long. They start on cache lines,
   * are not cleared, and have no gaps between them, where a general allocator
   * would round each up by as much as a quarter. Threads may share it.
   */
  class Arena
  {
  public:
    template <typename T>
    T *
    allocate(const std::size_t n)
    {
      return static_cast<T *>(allocate_bytes(n * sizeof(T)));
    }

  private:
    struct alignas(64) Line
    {
      std::byte bytes[64];
    };

    void *
    allocate_bytes(std::size_t n_bytes);

    std::mutex                           mutex;
    std::vector<std::unique_ptr<Line[]>> chunks;
    Line                                *next   = nullptr;
    std::size_t                          n_free = 0, n_used = 0;
  };
} // namespace Lamella::internal
