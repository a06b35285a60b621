#include <lamella/app/blas_buffers.h>

#include <dlfcn.h>
#include <sys/mman.h>

#include <algorithm>
#include <thread>
#include <vector>

namespace Lamella::internal
{
  namespace
  {
    /** OpenBLAS's BUFFER_SIZE on x86-64, and what other libraries need to
     * start: some crash if they get no memory then. */
    constexpr std::size_t buffer_bytes = std::size_t(128) << 20,
                          spare_bytes  = std::size_t(48) << 20;

    /** Null if OpenBLAS is not loaded. */
    template <typename Function>
    Function *
    find_function(const char *name)
    {
      return reinterpret_cast<Function *>(dlsym(RTLD_DEFAULT, name));
    }
  } // namespace


  bool
  has_room_for_blas_buffer()
  {
    const std::size_t size  = buffer_bytes + spare_bytes;
    void *const       trial = mmap(nullptr,
                             size,
                             PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS,
                             -1,
                             0);
    return trial != MAP_FAILED && munmap(trial, size) == 0;
  }


  unsigned int
  reserve_blas_buffers(const unsigned int n_threads)
  {
    auto *const allocate = find_function<void *(int)>("blas_memory_alloc");
    auto *const release  = find_function<void(void *)>("blas_memory_free");
    auto *const count    = find_function<int()>("openblas_get_num_threads");
    if (allocate == nullptr || release == nullptr || count == nullptr)
      return n_threads;

    // No more threads than cores call it at once. Each thread that it adds to
    // those that it started with keeps a buffer too.
    static const auto started = static_cast<unsigned int>(count());
    const auto        needed  = [](const unsigned int n) {
      return std::clamp(std::thread::hardware_concurrency(), 1U, n) +
             std::max(n, started) - started;
    };

    static std::size_t  n_mapped = 0;
    std::vector<void *> buffers;
    while (buffers.size() < needed(n_threads) &&
           (buffers.size() < n_mapped || has_room_for_blas_buffer()))
      buffers.push_back(allocate(0));
    n_mapped = std::max(n_mapped, buffers.size());
    std::for_each(buffers.begin(), buffers.end(), release);

    unsigned int possible = n_threads;
    while (possible > 0 && needed(possible) > n_mapped)
      --possible;
    return possible;
  }
} // namespace Lamella::internal
