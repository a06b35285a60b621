#include <lamella/base/parallel.h>

#include <deal.II/base/multithread_info.h>
#include <deal.II/base/parallel.h>

#include <dlfcn.h>

namespace Lamella::internal
{
  namespace
  {
    /** A thread count of a library that may or may not be loaded. */
    class OptionalSetting
    {
    public:
      OptionalSetting(const char *getter, const char *setter)
        : get(reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, getter)))
        , set(reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, setter)))
      {}

      /** Set the value, and return the old one. */
      int
      exchange(const int value) const
      {
        if (get == nullptr || set == nullptr)
          return value;
        const int old = get();
        if (old != value)
          set(value);
        return old;
      }

    private:
      int (*get)();
      void (*set)(int);
    };

    const OptionalSetting &
    blas_threads()
    {
      static const OptionalSetting setting("openblas_get_num_threads",
                                           "openblas_set_num_threads");
      return setting;
    }

    const OptionalSetting &
    openmp_levels()
    {
      static const OptionalSetting setting("omp_get_max_active_levels",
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
      work(0, n);
    else
      dealii::parallel::apply_to_subranges(std::size_t(0), n, work, grain);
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
    : previous(blas_threads().exchange(static_cast<int>(n)))
  {}


  BlasThreads::~BlasThreads()
  {
    blas_threads().exchange(previous);
  }


  NoOpenMP::NoOpenMP()
    : previous(openmp_levels().exchange(0))
  {}


  NoOpenMP::~NoOpenMP()
  {
    openmp_levels().exchange(previous);
  }
} // namespace Lamella::internal
