#include <lamella/app/load_cases.h>
#include <lamella/app/load_panel.h>
#include <lamella/app/log.h>
#include <lamella/app/study_runner.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/kernels.h>
#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/parameters/files.h>
#include <lamella/solver/failure.h>

#include <unistd.h>

#include <iomanip>
#include <utility>

namespace Lamella::internal
{
  namespace
  {
    /** Collective. All that can be checked of any case is checked before the
     * first starts. */
    Study
    read_study(const Communicator &comm, const CommandLine &command_line)
    {
      std::optional<Study> study;
      comm.all_or_none([&]() {
        std::vector<Assignment> assignments =
          read_parameter_file(command_line.file);
        for (const std::string &text : command_line.overrides)
          assignments.push_back(parse_override(text, command_line.file));
        study = read_cases(assignments);
        for (std::size_t i = 0; i < study->size(); ++i)
          parameters_of(*study, i);
      });
      return *study;
    }


    /** A run that is killed loses no more of its load steps. Writing all of
     * them again after each quick one would take longer than they do. */
    constexpr double seconds_between_saves = 0.5;

    class StudyRunner
    {
    public:
      StudyRunner(const Communicator &comm, const CommandLine &command_line)
        : comm(comm)
        , study(read_study(comm, command_line))
        , validate_only(command_line.validate_only)
        , directory(parameters_of(study, 0)->output.directory)
        , log(comm)
      {
        log.line(concat("Lamella runs ",
                        to_utf8(command_line.file),
                        " on ",
                        comm.size(),
                        " rank(s) with ",
                        n_threads(),
                        " thread(s) each and ",
                        kernels().instruction_set,
                        " kernels."));
      }

      ExitStatus
      run()
      {
        ExitStatus status = solved;
        for (std::size_t i = 0; i < study.size(); ++i)
          {
            status = std::max(status, run_case(i));
            if (has_outcome)
              save();
          }

        if (validate_only && status == solved)
          log.line("The input is valid.");
        if (!has_outcome)
          return status;
        if (study.size() > 1)
          log.line('\n' + results_as_table(results));
        log.line("The results are in " + quote(directory.text) + ".");
        save();
        return status;
      }

    private:
      ExitStatus
      run_case(const std::size_t number)
      {
        loads_left =
          loads_left > 1 ? loads_left - 1 : count_loads(study, number);

        Stopwatch   watch;
        CaseResult &result = results.emplace_back();
        result.variation   = study.variation(number);
        result.ranks       = comm.size();
        result.threads     = n_threads();
        if (study.size() > 1)
          {
            std::vector<std::string> entries;
            for (const auto &[path, value] : result.variation)
              entries.push_back(concat(path, " = ", value));
            log.line(concat("Case ",
                            number + 1,
                            " of ",
                            study.size(),
                            ": ",
                            join(entries, ", ")));
          }


        // All ranks throw an Error together, so all go on to the next case.
        ExitStatus status = solved;
        try
          {
            solve_case(number, result);
          }
        catch (const Error &error)
          {
            status       = dynamic_cast<const InputError *>(&error) != nullptr ?
                             bad_input :
                             failed;
            result.error = error.what();
            log.error(study.size() > 1 ?
                        concat("Case ", number + 1, ": ", result.error) :
                        result.error);
          }

        // Earlier results stay until there is something to put in their place.
        has_outcome = has_outcome || (result.solve && status != bad_input);
        result.total_seconds += watch.lap();
        result.peak_memory_mb = comm.max(peak_memory_mb());
        add_convergence_rates(results);
        if (result.answers)
          log.answers(result);
        return status;
      }

      void
      solve_case(const std::size_t number, CaseResult &result)
      {
        const bool         serves_next = may_share_matrix(study, number + 1);
        Inheritance        kept        = std::exchange(inheritance, {});
        Inheritance *const shared =
          serves_next || may_share_matrix(study, number) ? &kept : nullptr;
        const std::unique_ptr<ReadyCase> ready =
          panel.next(number, loads_left, result, shared);
        Case &one = ready->one;
        log.notes(result, 0);
        log.mesh(*one.problem, result);
        if (validate_only)
          return;

        make_directory();
        const std::string name =
          study.size() == 1 ?
            "solution" :
            concat("solution-", std::setw(4), std::setfill('0'), number + 1);
        if (one.has_steps())
          return solve_in_steps(one, name, result);

        kept.set_up.n_loads          = loads_left;
        kept.set_up.first_correction = std::move(ready->first_correction);
        std::size_t n_notes          = result.notes.size();
        const bool  converged        = one.solve(
          [&](const unsigned int iteration, const double residual) {
            log.progress(iteration, residual);
          },
          shared != nullptr ? &kept.set_up : nullptr);
        result.solve->solve_seconds += ready->solve_seconds;
        if (serves_next)
          inheritance = std::move(kept);
        log.notes(result, n_notes);
        n_notes = result.notes.size();
        log.solver(*result.solve);
        if (!converged)
          throw RunError(
            explain_failure(ready->parameters->solver, *result.solve));
        one.finish(name);
        log.notes(result, n_notes);
      }

      void
      solve_in_steps(Case              &one,
                     const std::string &name,
                     const CaseResult  &result)
      {
        std::size_t  n_notes = result.notes.size();
        Stopwatch    watch;
        double       unsaved_seconds = HUGE_VAL;
        LoadObserver observer        = log.load_observer();
        observer.converged =
          [&](const LoadStep &, const Solution &, const Solved &) {
            log.notes(result, n_notes);
            n_notes     = result.notes.size();
            has_outcome = true;
            unsaved_seconds += watch.lap();
            if (!comm.any(unsaved_seconds > seconds_between_saves))
              return;
            save();
            unsaved_seconds = 0;
            watch.lap();
          };
        one.solve_in_steps(name, observer);
        log.solver(*result.solve);
      }

      /** Before the solve, so that no time is lost on a result that cannot be
       * kept. */
      void
      make_directory() const
      {
        comm.all_or_none([&]() {
          std::error_code error;
          if (comm.rank() != 0)
            return;
          std::filesystem::create_directories(directory.text, error);
          if (!error && access(directory.text.c_str(), W_OK | X_OK) != 0)
            error = {errno, std::generic_category()};
          if (error)
            throw RunError(concat("The output directory ",
                                  quote(directory.text),
                                  " cannot be written: ",
                                  error.message(),
                                  "."));
        });
      }

      void
      save() const
      {
        const auto write = [&](const char *name, const std::string &contents) {
          write_atomically(std::filesystem::path(directory.text) / name,
                           [&](std::ostream &out) { out << contents; });
        };
        comm.all_or_none([&]() {
          if (comm.rank() != 0)
            return;
          write("results.json", results_as_json(results));
          write("results.csv", results_as_csv(results));
          if (const std::string lines = lines_as_csv(results); !lines.empty())
            write("lines.csv", lines);
          CaseParameters scratch;
          write("parameters.prm", study.resolved_text(scratch.declarations));
          write("log.txt", log.contents);
        });
      }

      const Communicator      comm;
      const Study             study;
      const bool              validate_only;
      const Setting           directory;
      Log                     log;
      std::vector<CaseResult> results;
      bool                    has_outcome = false;

      /** That of the last case, if the next may have the same matrix. */
      Inheritance inheritance;

      /** See count_loads(). */
      unsigned int loads_left = 0;

      LoadPanel panel{comm, study};
    };
  } // namespace


  ExitStatus
  run_study(const Communicator &comm, const CommandLine &command_line)
  {
    return StudyRunner(comm, command_line).run();
  }
} // namespace Lamella::internal
