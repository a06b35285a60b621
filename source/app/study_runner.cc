#include <lamella/app/case.h>
#include <lamella/app/load_cases.h>
#include <lamella/app/log.h>
#include <lamella/app/output_folder.h>
#include <lamella/app/study_runner.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/machine.h>
#include <lamella/base/parallel.h>
#include <lamella/linear_algebra/kernels.h>
#include <lamella/parameters/files.h>

#include <algorithm>
#include <iomanip>
#include <utility>

namespace Lamella::internal
{
  namespace
  {
    /** Collective. All that can be checked of any case is checked before the
     * first starts. @p inputs gets all files that the study reads. */
    Study
    read_study(const Communicator                 &comm,
               const CommandLine                  &command_line,
               std::vector<std::filesystem::path> &inputs)
    {
      std::optional<Study> study;
      comm.all_or_none([&]() {
        std::vector<Assignment> assignments =
          read_parameter_file(command_line.file, &inputs);
        for (const std::string &text : command_line.overrides)
          assignments.push_back(parse_override(text, command_line.file));
        study = read_cases(assignments);
        for (std::size_t i = 0; i < study->size(); ++i)
          parameters_of(*study, i);
      });
      inputs.insert(
        inputs.end(), study->input_files().begin(), study->input_files().end());
      return *study;
    }


    /**
     * When the result files are written again. That takes longer with each case
     * and load step in them, so quick ones are saved several at a time, and a
     * run that is killed loses little work.
     */
    class SaveSchedule
    {
    public:
      bool
      is_due()
      {
        const double seconds = watch.lap();
        unsaved += seconds;
        allowance += share_of_time * seconds;
        return allowance > 0 || unsaved > longest_unsaved + last_cost;
      }

      /** Call this after each save that was due. */
      void
      count_save()
      {
        last_cost = watch.lap();
        allowance -= last_cost;
        unsaved = 0;
      }

    private:
      static constexpr double share_of_time = 0.1, longest_unsaved = 1;

      Stopwatch watch;

      /** In seconds. The first allowance lets a short study save every case. */
      double allowance = 0.25, unsaved = 0, last_cost = 0;
    };


    class StudyRunner
    {
    public:
      StudyRunner(const Communicator &comm, const CommandLine &command_line)
        : comm(comm)
        , study(read_study(comm, command_line, inputs))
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

        // Before the solve, so that no time is lost on a result that cannot be
        // kept.
        if (!validate_only)
          with_folder([&]() { folder.emplace(directory.text, inputs); });
      }

      ExitStatus
      run()
      {
        ExitStatus status = solved;
        for (std::size_t i = 0; i < study.size(); ++i)
          {
            status = std::max(status, run_case(i));
            if (has_outcome)
              save_if_due();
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
        const std::shared_ptr<const CaseParameters> parameters =
          parameters_of(study, number);
        std::unique_ptr<Case> one = std::move(kept);
        if (one)
          one->load(parameters, result);
        else
          one = std::make_unique<Case>(comm, parameters, result);
        log.notes(result, 0);
        log.mesh(*one->problem, result);

        // Newton's method changes the matrices.
        const bool serves_next = loads_left > 1 && one->model->is_linear();
        if (!validate_only)
          solve(*one,
                parameters->output.write_vtu ?
                  solution_name(number, one->has_steps) :
                  "",
                result,
                serves_next ? loads_left : 1);
        if (serves_next)
          kept = std::move(one);
      }

      /** There are no VTU files if their @p name is empty. */
      void
      solve(Case              &one,
            const std::string &name,
            const CaseResult  &result,
            const unsigned int n_loads)
      {
        std::size_t n_notes   = result.notes.size();
        const auto  log_notes = [&]() {
          log.notes(result, std::exchange(n_notes, result.notes.size()));
        };

        LoadObserver observer =
          one.has_steps ? log.load_observer() : LoadObserver();
        observer.iteration = [&](const unsigned int iteration,
                                 const double       residual) {
          log.progress(iteration, residual);
        };
        observer.converged = [&](const Equilibrium &state) {
          // If the new file cannot be written, the old one of that name stays.
          if (folder && !name.empty() && state.step.t == 1)
            folder->claim(name + (comm.size() == 1 ? ".vtu" : ".pvtu"));
          one.record(state, name);
          log_notes();
          if (!one.has_steps)
            return;
          has_outcome = true;
          if (folder)
            for (const std::string &file :
                 {result.answers->solution_file, result.series_file})
              folder->claim(file);
          save_if_due();
        };

        try
          {
            one.solve(observer, n_loads);
          }
        catch (const Error &)
          {
            log_notes();
            if (result.solve && !one.has_steps)
              log.solver(*result.solve);
            throw;
          }
        log.solver(*result.solve);
      }

      /** Collective. The first rank does the work. */
      void
      with_folder(const std::function<void()> &work) const
      {
        comm.all_or_none([&]() {
          if (comm.rank() == 0)
            work();
        });
      }

      /** Collective. What the names of a case's VTU files begin with. */
      std::string
      solution_name(const std::size_t number, const bool has_steps)
      {
        const std::string usual =
          study.size() == 1 ?
            "solution" :
            concat("solution-", std::setw(4), std::setfill('0'), number + 1);
        const std::string endings =
          concat(has_steps ? R"((-step\d+)?)" : "",
                 comm.size() == 1 ? R"(\.vtu)" : R"((\.\d+\.vtu|\.pvtu))");
        std::string name =
          comm.first_text(folder ? folder->free_stem(usual, endings) : "");
        note_new_name(usual, name);
        return name;
      }

      void
      note_new_name(const std::string &usual, const std::string &name)
      {
        if (name != usual && renamed.insert(usual).second)
          log.line(concat("  Note:      This run's ",
                          usual,
                          " is called ",
                          name,
                          ", so that it replaces no input."));
      }

      void
      save_if_due()
      {
        if (!comm.any(schedule.is_due()))
          return;
        save();
        schedule.count_save();
      }

      void
      save()
      {
        // A file with no contents is not written.
        const auto write = [&](const char *usual, const std::string &contents) {
          if (contents.empty())
            return;
          const std::string name = folder->free_name(usual, contents);
          note_new_name(usual, name);
          folder->claim(name);
          folder->write(name, contents);
        };
        with_folder([&]() {
          write("results.csv", results_as_csv(results));
          write("lines.csv", lines_as_csv(results));
          CaseParameters scratch;
          write("parameters.prm", study.resolved_text(scratch.declarations));
          write("log.txt", log.contents);
          folder->claim("results.json");
          folder->commit(results_as_json(
            results, {folder->claimed().begin(), folder->claimed().end()}));
        });
      }

      const Communicator                 comm;
      std::vector<std::filesystem::path> inputs;
      const Study                        study;
      const bool                         validate_only;
      const Setting                      directory;
      Log                                log;
      std::vector<CaseResult>            results;
      bool                               has_outcome = false;
      SaveSchedule                       schedule;

      /** On the first rank. */
      std::optional<OutputFolder> folder;

      /** The files that are inputs, and so were written under other names. */
      std::set<std::string> renamed;

      /** The last case, if the next differs only in its loads. */
      std::unique_ptr<Case> kept;

      /** See count_loads(). */
      unsigned int loads_left = 0;
    };
  } // namespace


  ExitStatus
  run_study(const Communicator &comm, const CommandLine &command_line)
  {
    return StudyRunner(comm, command_line).run();
  }
} // namespace Lamella::internal
