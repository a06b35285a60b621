#include <lamella/base/exceptions.h>
#include <lamella/base/kernels.h>
#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/base/sparse_cholesky.h>

#include <cholmod.h>

#include <mutex>

namespace Lamella::internal
{
  namespace
  {
    /**
     * A factor with more entries may not fit, let alone beside a copy. Its
     * solves make few BLAS calls for their work, so it needs no compact form.
     */
    constexpr std::size_t large_factor = std::size_t(1) << 27;

    /** CHOLMOD's settings and work space, which threads must not share. */
    struct Session
    {
      Session()
      {
        cholmod_l_start(&common);
        common.print    = 0;
        common.final_ll = 1;
      }

      ~Session()
      {
        cholmod_l_finish(&common);
      }
      Session(const Session &) = delete;
      Session &
      operator=(const Session &) = delete;

      void
      check() const
      {
        if (common.status == CHOLMOD_NOT_POSDEF)
          throw RunError(
            "A matrix that must be positive definite is not, in double "
            "precision, so it cannot be factorized. Its stiffnesses may differ "
            "too much, or a part may be too slender or too loosely held.");
        if (common.status < CHOLMOD_OK)
          throw RunError(
            "The memory has run out in a sparse factorization. Use smaller "
            "subdomains, more levels or a coarser mesh.");
      }

      cholmod_common common{};
    };

    /** The random numbers of METIS are shared, so one thread at a time may use
     * it. */
    std::mutex metis;

    /** CHOLMOD's analysis, which turns to METIS if AMD leaves much fill. */
    cholmod_factor *
    analyze(cholmod_sparse *A, cholmod_common *common)
    {
      std::unique_lock<std::mutex> lock(metis, std::try_to_lock);
      if (!lock)
        {
          common->nmethods           = 1;
          common->method[0].ordering = CHOLMOD_AMD;
          cholmod_factor *L          = cholmod_l_analyze(A, common);

          // CHOLMOD's own test of whether AMD has done well enough.
          if (L == nullptr || common->fl < 500 * common->lnz ||
              common->lnz < 5 * common->anz)
            return L;
          cholmod_l_free_factor(&L, common);
          common->nmethods = 0;
          lock.lock();
        }
      return cholmod_l_analyze(A, common);
    }

    const SuiteSparse_long *
    array(const void *data)
    {
      return static_cast<const SuiteSparse_long *>(data);
    }

    /** CHOLMOD's form of the matrix, or null if the memory has run out. */
    auto
    compress(SymmetricEntries &&entries, cholmod_common *common)
    {
      const auto free = [common](cholmod_sparse *matrix) {
        cholmod_l_free_sparse(&matrix, common);
      };

      const SymmetricEntries        taken = std::move(entries);
      std::vector<SuiteSparse_long> rows(taken.rows.begin(), taken.rows.end()),
        columns(taken.columns.begin(), taken.columns.end());
      cholmod_triplet triplets{};
      triplets.nrow = triplets.ncol = taken.size;
      triplets.nnz = triplets.nzmax = rows.size();
      triplets.i                    = columns.data();
      triplets.j                    = rows.data();
      triplets.x                    = const_cast<double *>(taken.values.data());
      triplets.stype                = 1;
      triplets.itype                = CHOLMOD_LONG;
      triplets.xtype                = CHOLMOD_REAL;
      return std::unique_ptr<cholmod_sparse, decltype(free)>(
        cholmod_l_triplet_to_sparse(&triplets, 0, common), free);
    }
  } // namespace


  FactorSize
  estimate_factor(SymmetricEntries entries)
  {
    if (entries.size == 0)
      return {};

    Session session;
    session.common.nmethods           = 1;
    session.common.method[0].ordering = CHOLMOD_AMD;
    session.common.supernodal         = CHOLMOD_SIMPLICIAL;
    const auto      A = compress(std::move(entries), &session.common);
    cholmod_factor *L =
      A ? cholmod_l_analyze(A.get(), &session.common) : nullptr;
    session.check();
    cholmod_l_free_factor(&L, &session.common);
    return {session.common.lnz, session.common.fl};
  }


  std::vector<unsigned int>
  fill_reducing_order(SymmetricEntries entries)
  {
    if (entries.size == 0)
      return {};
    const std::lock_guard<std::mutex> lock(metis);
    Session                           session;
    session.common.nmethods           = 2;
    session.common.method[0].ordering = CHOLMOD_AMD;
    session.common.method[1].ordering = CHOLMOD_METIS;
    session.common.supernodal         = CHOLMOD_SIMPLICIAL;
    const auto      A = compress(std::move(entries), &session.common);
    cholmod_factor *L =
      A ? cholmod_l_analyze(A.get(), &session.common) : nullptr;
    session.check();
    std::vector<unsigned int> order;
    if (L != nullptr)
      order.assign(array(L->Perm), array(L->Perm) + L->n);
    cholmod_l_free_factor(&L, &session.common);
    return order;
  }


  void
  SymmetricEntries::add(const DenseMatrix       &block,
                        const double             scale,
                        const Span<unsigned int> indices)
  {
    for (unsigned int j = 0; j < indices.size(); ++j)
      for (unsigned int i = 0; i < indices.size(); ++i)
        if (indices[i] != invalid_index && indices[i] >= indices[j])
          add(indices[i], indices[j], scale * block(i, j));
  }


  struct SparseCholesky::Factor
  {
    Factor() = default;
    ~Factor()
    {
      cholmod_l_free_factor(&L, &session.common);
    }
    Factor(const Factor &) = delete;
    Factor &
    operator=(const Factor &) = delete;

    Session         session;
    cholmod_factor *L = nullptr;
  };


  /** The supernodes in the form that the substitution kernels take. */
  class SparseCholesky::CompactFactor
  {
  public:
    CompactFactor(const cholmod_factor &L, const bool single)
      : inverse_diagonal(L.n)
    {
      first_columns.assign(array(L.super), array(L.super) + L.nsuper + 1);
      rows.starts.assign(array(L.pi), array(L.pi) + L.nsuper + 1);
      for (std::size_t i = 0; i < rows.starts.back(); ++i)
        rows.values.push_back(array(L.Perm)[array(L.s)[i]]);

      for (std::size_t s = 0; s < rows.size(); ++s)
        {
          starts.push_back(starts.back());
          for (unsigned int j = 0; j < width(s); ++j)
            starts.back() += padded(rows[s].size()) - j / 8 * 8;
          longest = std::max(longest, rows[s].size());
        }

      if (single)
        copy(L, single_entries);
      else
        copy(L, entries);
    }

    void
    solve(double *x) const
    {
      if (entries.empty())
        solve(single_entries.data(), kernels().substitution_single, x);
      else
        solve(entries.data(), kernels().substitution, x);
    }

  private:
    template <typename Number>
    void
    copy(const cholmod_factor &L, AlignedArray<Number> &values)
    {
      // The factor is kept as unit * L, so that it fits the range of a float.
      const auto *from = static_cast<const double *>(L.x);
      unit             = 1 / from[0];
      values.resize(starts.back());
      Number *strip = values.data();
      for (std::size_t s = 0; s < rows.size(); ++s)
        for (std::size_t first = 0, n = rows[s].size(); first < width(s);
             first += 8)
          {
            const std::size_t size = std::min<std::size_t>(8, width(s) - first);
            for (std::size_t j = first; j < first + size; ++j)
              {
                const double *column = from + array(L.px)[s] + j * n;
                inverse_diagonal[first_columns[s] + j] = 1 / (unit * column[j]);
                for (std::size_t i = j + 1; i < n; ++i)
                  strip[tiled_index(i - first, j - first, size)] =
                    static_cast<Number>(unit * column[i]);
              }
            strip += size * (padded(n) - first);
          }
    }

    template <typename Number>
    void
    solve(const Number *L, const Substitution<Number> &simd, double *x) const
    {
      thread_local AlignedArray<double> space;
      double *const                     w = scratch(space, padded(longest));
      const auto                        substitute = [&](const std::size_t s,
                                  const auto        kernel,
                                  const std::size_t start,
                                  const std::size_t n_changed) {
        const Span<unsigned int> list = rows[s];
        std::fill_n(w + padded(list.size()) - 8, 8, 0.);
        for (std::size_t i = 0; i < list.size(); ++i)
          w[i] = x[list[i]];
        kernel(L + start,
               &inverse_diagonal[first_columns[s]],
               list.size(),
               width(s),
               w);
        for (std::size_t i = 0; i < n_changed; ++i)
          x[list[i]] = w[i];
      };

      for (std::size_t s = 0; s < rows.size(); ++s)
        substitute(s, simd.forward, starts[s], rows[s].size());
      for (std::size_t s = rows.size(); s-- > 0;)
        substitute(s, simd.backward, starts[s + 1], width(s));
      for (std::size_t i = 0; i < inverse_diagonal.size(); ++i)
        x[i] *= unit * unit;
    }

    unsigned int
    width(const std::size_t s) const
    {
      return first_columns[s + 1] - first_columns[s];
    }

    std::vector<unsigned int> first_columns;
    Lists<unsigned int>       rows;
    std::vector<std::size_t>  starts  = {0};
    std::size_t               longest = 0;
    AlignedArray<double>      entries;
    AlignedArray<float>       single_entries;
    std::vector<double>       inverse_diagonal;
    double                    unit = 1;
  };


  SparseCholesky::SparseCholesky(SymmetricEntries    entries,
                                 const FactorStorage storage)
    : factor(std::make_unique<Factor>())
  {
    if (entries.size == 0)
      return;

    const NoOpenMP  serial;
    cholmod_common *common  = &factor->session.common;
    const bool      compact = storage != FactorStorage::for_many_columns;
    if (compact)
      common->supernodal = CHOLMOD_SUPERNODAL;
    auto A = compress(std::move(entries), common);
    if (A != nullptr)
      factor->L = analyze(A.get(), common);
    const bool is_large =
      factor->L != nullptr && factor->L->xsize > large_factor;
    if (is_large)
      check_more_memory(8. * static_cast<double>(factor->L->xsize +
                                                 factor->L->maxcsize +
                                                 2 * A->nzmax),
                        "A sparse factorization");
    if (factor->L != nullptr)
      cholmod_l_factorize(A.get(), factor->L, common);

    const int status = common->status;
    A.reset();
    cholmod_l_free_work(common);
    common->status = status;
    factor->session.check();

    if (compact && !is_large)
      {
        compact_factor = std::make_unique<CompactFactor>(
          *factor->L, storage == FactorStorage::compact_single);
        cholmod_l_free_factor(&factor->L, common);
      }
  }


  SparseCholesky::~SparseCholesky() = default;


  void
  SparseCholesky::solve(DenseMatrix &X) const
  {
    for (unsigned int j = 0; j < X.columns() && compact_factor; ++j)
      compact_factor->solve(X.column(j));
    if (factor->L == nullptr || X.columns() == 0)
      return;

    const std::size_t n = factor->L->n;
    cholmod_dense     B{};
    B.nrow  = n;
    B.ncol  = X.columns();
    B.d     = X.stride();
    B.nzmax = B.d * B.ncol;
    B.x     = X.column(0);
    B.xtype = CHOLMOD_REAL;

    thread_local Session session;
    cholmod_dense       *solution =
      cholmod_l_solve(CHOLMOD_A, factor->L, &B, &session.common);

    // An Error would claim that all ranks have failed.
    if (solution == nullptr)
      throw std::bad_alloc();
    for (unsigned int j = 0; j < X.columns(); ++j)
      std::copy_n(static_cast<const double *>(solution->x) + j * solution->d,
                  n,
                  X.column(j));
    cholmod_l_free_dense(&solution, &session.common);
  }
} // namespace Lamella::internal
