#include <lamella/app/load_panel.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>

namespace Lamella::internal
{
  namespace
  {
    /** More loads at once save less than their memory costs. */
    constexpr double widest_panel = 5;

    /** What the waiting cases may take of the memory. */
    constexpr double share_of_memory = 0.1;

    /** Those of a case and its vectors, without any stored matrices. */
    constexpr double bytes_per_unknown = 150;

    /** Collective. */
    std::size_t
    panel_size(const CellSystem &system, const unsigned int n_loads)
    {
      double bytes = bytes_per_unknown * system.layout.n_local();
      for (const CellMatrix &K : system.matrices)
        bytes += 8. * K.entries.rows() * K.entries.columns();
      const Communicator &comm   = system.communicator();
      const double        widest = std::floor(
        std::clamp(share_of_memory * memory_per_rank(comm) / comm.max(bytes),
                   1.,
                   widest_panel));
      return std::lround(std::ceil(n_loads / std::ceil(n_loads / widest)));
    }
  } // namespace


  ReadyCase::ReadyCase(const Communicator &comm,
                       const Study        &study,
                       const std::size_t   number,
                       CaseResult         &result,
                       Inheritance        *inheritance)
    : parameters(parameters_of(study, number))
    , one(comm, *parameters, result, inheritance)
  {}


  std::unique_ptr<ReadyCase>
  LoadPanel::next(const std::size_t  number,
                  const unsigned int n_loads,
                  CaseResult        &result,
                  Inheritance       *inheritance)
  {
    if (!waiting.empty())
      {
        std::unique_ptr<ReadyCase> ready = std::move(waiting.front().ready);
        ready->one.report_to(result);
        waiting.pop_front();
        return ready;
      }

    auto ready =
      std::make_unique<ReadyCase>(comm, study, number, result, inheritance);
    if (n_loads > 1 && inheritance != nullptr && !ready->one.has_steps() &&
        can_solve_together(inheritance->set_up, *ready->one.rhs))
      {
        look_ahead(*ready,
                   number,
                   number + panel_size(ready->one.problem->system, n_loads),
                   *inheritance);
        for (const Waiting &later : waiting)
          result.total_seconds -= later.result.total_seconds;
      }
    return ready;
  }


  void
  LoadPanel::look_ahead(ReadyCase        &first,
                        const std::size_t number,
                        const std::size_t end,
                        Inheritance      &inheritance)
  {
    std::vector<const RightHandSide *> loads = {first.one.rhs.get()};
    for (std::size_t later = number + 1; later < end; ++later)
      {
        Stopwatch watch;
        auto &[result, ready] = waiting.emplace_back();
        try
          {
            ready = std::make_unique<ReadyCase>(
              comm, study, later, result, &inheritance);
          }
        catch (const Error &)
          {
            // It will fail again in its turn, and be reported then.
            ready = nullptr;
          }
        if (!ready || ready->one.has_steps() ||
            !can_solve_together(inheritance.set_up, *ready->one.rhs))
          {
            waiting.pop_back();
            break;
          }
        loads.push_back(ready->one.rhs.get());
        result.total_seconds = watch.lap();
      }

    Stopwatch                        watch;
    std::vector<std::vector<double>> corrections =
      solve_together(inheritance.set_up, loads);
    const double share = watch.lap() / static_cast<double>(loads.size());
    for (std::size_t j = 0; j < loads.size(); ++j)
      {
        ReadyCase &ready       = j == 0 ? first : *waiting[j - 1].ready;
        ready.first_correction = std::move(corrections[j]);
        ready.solve_seconds    = share;
        if (j > 0)
          waiting[j - 1].result.total_seconds += share;
      }
  }
} // namespace Lamella::internal
