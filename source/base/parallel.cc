#include <lamella/base/parallel.h>

#include <deal.II/base/multithread_info.h>
#include <deal.II/base/parallel.h>

#include <dlfcn.h>

#include <cstdint>
#include <mutex>

namespace Lamella::internal
{
  namespace
  {
    /** A thread count of a library that may or may not be loaded. */
    template <typename Count>
    class OptionalSetting
    {
    public:
      OptionalSetting(const char *getter, const char *setter)
        : get(reinterpret_cast<Count (*)()>(dlsym(RTLD_DEFAULT, getter)))
        , set(reinterpret_cast<void (*)(Count)>(dlsym(RTLD_DEFAULT, setter)))
      {}

      bool
      exists() const
      {
        return get != nullptr && set != nullptr;
      }

      /** Set the value, and return the old one. */
      int
      exchange(const int value) const
      {
        if (!exists())
          return value;
        const auto old = static_cast<int>(get());
        if (old != value)
          set(value);
        return old;
      }

    private:
      Count (*get)();
      void (*set)(Count);
    };

    /** Returns the old number. Each BLAS has functions of its own for it. */
    int
    exchange_blas_threads(const int n)
    {
      static const OptionalSetting<int> openblas("openblas_get_num_threads",
                                                 "openblas_set_num_threads"),
        mkl("MKL_Get_Max_Threads", "MKL_Set_Num_Threads");
      static const OptionalSetting<std::int64_t> blis(
        "bli_thread_get_num_threads", "bli_thread_set_num_threads");
      return openblas.exists() ? openblas.exchange(n) :
             mkl.exists()      ? mkl.exchange(n) :
                                 blis.exchange(n);
    }

    const OptionalSetting<int> &
    openmp_levels()
    {
      static const OptionalSetting<int> setting("omp_get_max_active_levels",
                                                "omp_set_max_active_levels");
      return setting;
    }
  } // namespace


  unsigned int
  n_threads()
  {
    return dealii::MultithreadInfo::n_threads();
  }


  void
  parallel_ranges(const std::size_t                                    n,
                  const std::size_t                                    grain,
                  const std::function<void(std::size_t, std::size_t)> &work)
  {
    if (n <= grain || n_threads() == 1)
      {
        work(0, n);
        return;
      }

    // Taskflow, which later versions of deal.II use, would drop an exception.
    // That of the first range is the one that a single thread would throw.
    std::mutex         mutex;
    std::exception_ptr failure;
    std::size_t        first_failure = n;
    const auto guarded = [&](const std::size_t begin, const std::size_t end) {
      try
        {
          work(begin, end);
        }
      catch (...)
        {
          const std::lock_guard<std::mutex> lock(mutex);
          if (begin < first_failure)
            {
              first_failure = begin;
              failure       = std::current_exception();
            }
        }
    };
    dealii::parallel::apply_to_subranges(std::size_t(0), n, guarded, grain);
    if (failure)
      std::rethrow_exception(failure);
  }


  void
  set_zero(double *values, const std::size_t n)
  {
    parallel_ranges(
      n, 65536, [=](const std::size_t begin, const std::size_t end) {
        std::fill(values + begin, values + end, 0.);
      });
  }


  BlasThreads::BlasThreads(const unsigned int n)
    : previous(exchange_blas_threads(static_cast<int>(n)))
  {}


  BlasThreads::~BlasThreads()
  {
    exchange_blas_threads(previous);
  }


  NoOpenMP::NoOpenMP()
    : previous(openmp_levels().exchange(0))
  {}


  NoOpenMP::~NoOpenMP()
  {
    openmp_levels().exchange(previous);
  }
} // namespace Lamella::internal
