#pragma once

#include <lamella/app/case.h>

#include <deque>

namespace Lamella::internal
{
  /** A case that is assembled and waits for its turn. */
  struct ReadyCase
  {
    /** Collective. Throws as Case does. */
    ReadyCase(const Communicator &comm,
              const Study        &study,
              std::size_t         number,
              CaseResult         &result,
              Inheritance        *inheritance);

    std::unique_ptr<CaseParameters> parameters;
    Case                            one;

    /** See KeptSetUp. */
    std::optional<std::vector<double>> first_correction;

    /** Its share of the time of solve_together(). */
    double solve_seconds = 0;
  };


  /**
   * Assembles some cases of a study ahead of their turns, so that one pass over
   * a factorization serves all of their loads. Each is still checked, and
   * improved if need be, by itself.
   */
  class LoadPanel
  {
  public:
    LoadPanel(const Communicator &comm, const Study &study)
      : comm(comm)
      , study(study)
    {}

    /**
     * Collective. The next case, which has this @p number and reports to @p
     * result. It is the first of @p n_loads that differ in nothing else.
     */
    std::unique_ptr<ReadyCase>
    next(std::size_t  number,
         unsigned int n_loads,
         CaseResult  &result,
         Inheritance *inheritance);

  private:
    /** Assemble the cases after @p first, up to @p end, and solve all. */
    void
    look_ahead(ReadyCase   &first,
               std::size_t  number,
               std::size_t  end,
               Inheritance &inheritance);

    struct Waiting
    {
      CaseResult                 result;
      std::unique_ptr<ReadyCase> ready;
    };

    const Communicator &comm;
    const Study        &study;
    std::deque<Waiting> waiting;
  };
} // namespace Lamella::internal
