#include <lamella/base/machine.h>
#include <lamella/base/memory_error.h>
#include <lamella/base/parallel.h>
#include <lamella/linear_algebra/compact_factor.h>
#include <lamella/linear_algebra/sparse_cholesky.h>

#include <cholmod.h>

#include <mutex>
#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** Factors with more entries may together not fit. */
    constexpr std::size_t large_factor = std::size_t(1) << 22;

    /** A compact copy of a larger one takes more time and memory than its
     * solves gain; in double and in single precision. */
    constexpr std::size_t largest_compact = std::size_t(1) << 25,
                          largest_single  = std::size_t(1) << 27;

    /** METIS takes as long for a vertex as it saves of this many operations. */
    constexpr double operations_worth_metis = 3e5;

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
          throw MemoryError(
            "The memory has run out in a sparse factorization. Use smaller "
            "subdomains, more levels or a coarser mesh.");
      }

      cholmod_common common{};
    };

    /** The random numbers of METIS are shared, so one thread at a time may use
     * it. */
    std::mutex metis;

    struct Order
    {
      std::vector<unsigned int> unknowns;
      FactorSize                size;
    };

    Order
    order_by(const int method, cholmod_sparse *A, Session &session)
    {
      session.common.nmethods           = 1;
      session.common.method[0].ordering = method;
      session.common.supernodal         = CHOLMOD_SIMPLICIAL;
      cholmod_factor *L =
        A != nullptr ? cholmod_l_analyze(A, &session.common) : nullptr;
      session.check();
      Order order{{}, {session.common.lnz, session.common.fl}};
      if (L != nullptr)
        order.unknowns.assign(static_cast<SuiteSparse_long *>(L->Perm),
                              static_cast<SuiteSparse_long *>(L->Perm) + L->n);
      cholmod_l_free_factor(&L, &session.common);
      return order;
    }

    /** See fill_reducing_order(). */
    std::vector<unsigned int>
    good_order(cholmod_sparse *A, const double width, Session &session)
    {
      Order best = order_by(CHOLMOD_AMD, A, session);
      if (best.size.operations * width * width * width >
          operations_worth_metis * static_cast<double>(best.unknowns.size()))
        {
          const std::lock_guard lock(metis);
          if (Order other = order_by(CHOLMOD_METIS, A, session);
              other.size.operations < best.size.operations)
            best = std::move(other);
        }
      return std::move(best.unknowns);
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
    return order_by(CHOLMOD_AMD,
                    compress(std::move(entries), &session.common).get(),
                    session)
      .size;
  }


  std::vector<unsigned int>
  fill_reducing_order(SymmetricEntries entries, const double width)
  {
    if (entries.size == 0)
      return {};
    Session session;
    return good_order(
      compress(std::move(entries), &session.common).get(), width, session);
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

    /** In the order that the session's method says, or that is @p given. */
    void
    factorize(cholmod_sparse     &A,
              SuiteSparse_long   *given,
              const FactorStorage storage)
    {
      const NoOpenMP  serial;
      cholmod_common *common = &session.common;
      common->supernodal     = storage == FactorStorage::for_many_columns ?
                                 CHOLMOD_AUTO :
                                 CHOLMOD_SUPERNODAL;
      L = cholmod_l_analyze_p(&A, given, nullptr, 0, common);
      if (L != nullptr && L->xsize > large_factor)
        check_more_memory(8. * static_cast<double>(L->xsize + L->maxcsize),
                          "A sparse factorization");
      if (L != nullptr)
        cholmod_l_factorize(&A, L, common);

      const int status = common->status;
      cholmod_l_free_work(common);
      common->status = status;
      session.check();
    }

    Session         session;
    cholmod_factor *L = nullptr;
  };


  SparseCholesky::SparseCholesky(SymmetricEntries    entries,
                                 const FactorStorage storage)
    : factor(std::make_unique<Factor>())
    , unknowns(entries.size)
  {
    if (entries.size == 0)
      return;
    std::iota(unknowns.begin(), unknowns.end(), 0);
    cholmod_common *common = &factor->session.common;
    auto            A      = compress(std::move(entries), common);
    factor->session.check();
    const std::vector<unsigned int> order =
      good_order(A.get(), 1, factor->session);
    std::vector<SuiteSparse_long> given(order.begin(), order.end());
    common->method[0].ordering = CHOLMOD_GIVEN;
    factor->factorize(*A, given.data(), storage);
    A.reset();
    compact(storage);
  }


  SparseCholesky::SparseCholesky(OrderedMatrix       matrix,
                                 const FactorStorage storage)
    : factor(std::make_unique<Factor>())
    , unknowns(std::move(matrix.order))
  {
    if (unknowns.empty())
      return;
    cholmod_sparse A{};
    A.nrow = A.ncol = unknowns.size();
    A.nzmax         = matrix.rows.size();
    A.p             = matrix.starts.data();
    A.i             = matrix.rows.data();
    A.x             = matrix.values.data();
    A.stype         = -1;
    A.itype         = CHOLMOD_LONG;
    A.xtype         = CHOLMOD_REAL;
    A.sorted = A.packed = 1;

    cholmod_common &common    = factor->session.common;
    common.nmethods           = 1;
    common.method[0].ordering = CHOLMOD_NATURAL;
    common.postorder          = 0;
    factor->factorize(A, nullptr, storage);
    matrix = OrderedMatrix({}, {});
    compact(storage);
  }


  void
  SparseCholesky::compact(const FactorStorage storage)
  {
    if (storage == FactorStorage::for_many_columns ||
        factor->L->xsize > (storage == FactorStorage::compact ?
                              largest_compact :
                              largest_single))
      return;
    compact_factor = std::make_unique<CompactFactor>(
      *factor->L, unknowns, storage == FactorStorage::compact_single);
    cholmod_l_free_factor(&factor->L, &factor->session.common);
    unknowns = std::vector<unsigned int>();
  }


  SparseCholesky::~SparseCholesky() = default;


  void
  SparseCholesky::solve(DenseMatrix &X) const
  {
    for (unsigned int j = 0; j < X.columns() && compact_factor; ++j)
      compact_factor->solve(X.column(j));
    if (factor->L == nullptr || X.columns() == 0)
      return;

    const std::size_t   n = unknowns.size();
    std::vector<double> loads(n * X.columns());
    for (unsigned int j = 0; j < X.columns(); ++j)
      for (std::size_t i = 0; i < n; ++i)
        loads[j * n + i] = X(unknowns[i], j);
    cholmod_dense B{};
    B.nrow = B.d = n;
    B.ncol       = X.columns();
    B.nzmax      = loads.size();
    B.x          = loads.data();
    B.xtype      = CHOLMOD_REAL;

    thread_local Session session;
    cholmod_dense       *solution =
      cholmod_l_solve(CHOLMOD_A, factor->L, &B, &session.common);

    // An Error would claim that all ranks have failed.
    if (solution == nullptr)
      throw std::bad_alloc();
    for (unsigned int j = 0; j < X.columns(); ++j)
      for (std::size_t i = 0; i < n; ++i)
        X(unknowns[i], j) =
          static_cast<const double *>(solution->x)[j * solution->d + i];
    cholmod_l_free_dense(&solution, &session.common);
  }
} // namespace Lamella::internal
