#include <lamella/app/log.h>

#include <unistd.h>

#include <iomanip>
#include <iostream>

namespace Lamella::internal
{
  namespace
  {
    /** A quicker solve shows no progress. */
    constexpr std::chrono::milliseconds progress_interval(500);

    constexpr const char *erase_line = "\r\033[K";

    std::string
    precise(const Point &x, const unsigned int dimension)
    {
      return to_text(x, dimension, 7);
    }

    std::string
    peaks_text(const MaterialResult &material, const unsigned int dimension)
    {
      constexpr std::array words = {"displacement",
                                    "von Mises stress",
                                    "principal stress",
                                    "principal strain"};
      std::string          text  = "in " + material.name;
      if (material.strain_energy)
        text += concat(", whose strain energy is ", *material.strain_energy);
      if (material.dissipation)
        text += concat(", whose dissipation is ", *material.dissipation);
      for (std::size_t k = 0; k < words.size(); ++k)
        text += concat("\n               ",
                       words[k],
                       " ",
                       material.peaks[k].value,
                       " at ",
                       to_text(material.peaks[k].position, dimension, 4));
      return text;
    }

    std::string
    quasi_monotonicity_text(const QuasiMonotonicity &report,
                            const unsigned int       dimension)
    {
      const auto &[first, second] = report.offending_vertex;
      const std::string mesh = report.on_coarse_mesh ? "" : " on the fine mesh";
      if (!first)
        return "mu is quasi-monotone" + mesh + " (Assumptions 1 and 2)";
      if (!second)
        return concat("mu is quasi-monotone",
                      mesh,
                      " by Assumption 2; Assumption 1 fails at the vertex ",
                      to_text(*first, dimension));
      return concat("mu is not quasi-monotone",
                    mesh,
                    ": Assumptions 1 and 2 fail at the vertex ",
                    to_text(*second, dimension),
                    ", so the paper's bounds do not apply");
    }
  } // namespace


  void
  Log::line(const std::string &text)
  {
    if (!is_first)
      return;
    clear_progress();
    contents += text + '\n';
    std::cout << text << std::endl;
  }


  void
  Log::error(const std::string &text)
  {
    if (!is_first)
      return;
    clear_progress();
    contents += "Error: " + text + '\n';
    std::cerr << "Error: " << text << std::endl;
  }


  void
  Log::progress(const unsigned int iteration, const double residual)
  {
    const auto now = std::chrono::steady_clock::now();
    if (!is_first || now - last_output < progress_interval ||
        isatty(STDOUT_FILENO) == 0)
      return;
    std::cout << concat(erase_line,
                        "  Solving:   iteration ",
                        iteration,
                        ", residual ",
                        std::setprecision(2),
                        residual)
              << std::flush;
    shows_progress = true;
    last_output    = now;
  }


  void
  Log::clear_progress()
  {
    if (shows_progress)
      std::cout << erase_line << std::flush;
    shows_progress = false;
    last_output    = std::chrono::steady_clock::now();
  }


  void
  Log::mesh(const Problem &problem, const CaseResult &result)
  {
    const CoarseMesh &coarse = problem.model.geometry.mesh;
    line(concat("  Mesh:      ",
                result.size->cells,
                " cells from ",
                coarse.n_global_cells(),
                " coarse, ",
                result.size->unknowns,
                " unknowns, volume ",
                std::setprecision(8),
                result.size->volume));

    std::array<std::vector<std::string>, 2> names;
    for (const Group &group : coarse.groups)
      names[group.dimension == coarse.dimension ? 1 : 0].push_back(
        group.label());
    line("  Groups:    boundaries " + join(names[0], ", ") +
         (names[1].empty() ? "" : "; materials " + join(names[1], ", ")));
    line("  Material:  " +
         quasi_monotonicity_text(*result.quasi_monotonicity, result.dimension));
  }


  void
  Log::notes(const CaseResult &result, const std::size_t first)
  {
    for (std::size_t i = first; i < result.notes.size(); ++i)
      line("  Note:      " + result.notes[i]);
  }


  void
  Log::solver(const SolveReport &report)
  {
    std::vector<std::string> sizes;
    for (const LevelStatistics &level : report.levels)
      sizes.push_back(concat(level.unknowns));
    const LevelStatistics &finest = report.levels[0];
    line("  Method:    " + report.method);
    line(concat("  Levels:    ",
                join(sizes, ", "),
                " unknowns; ",
                finest.patches,
                " subdomains in ",
                finest.colors,
                " colors with ",
                finest.factorizations,
                " factorizations"));

    const Convergence &convergence = report.convergence;
    line(concat("  Solve:     ",
                convergence.converged ? "converged" : "not converged",
                " after ",
                convergence.iterations,
                " iterations, residual ",
                std::setprecision(2),
                convergence.residual));
    if (const auto &spectrum = convergence.spectrum)
      line(concat("  Spectrum:  ",
                  std::setprecision(4),
                  spectrum->first,
                  " to ",
                  spectrum->second,
                  ", condition number ",
                  std::setprecision(5),
                  spectrum->second / spectrum->first));
    if (report.error_vs_direct)
      line(concat("  Direct:    relative difference ",
                  std::setprecision(2),
                  *report.error_vs_direct));
  }


  LoadObserver
  Log::load_observer()
  {
    LoadObserver observer;
    observer.begin = [this](const LoadLevel &level) {
      line(
        concat("  Step:      to t = ",
               level.t,
               level.share < 1 ?
                 concat(", with ", 100 * level.share, "% of the loads there") :
                 ""));
    };
    observer.cut = [this](const std::string &reason) {
      line("    The step is cut, since " + reason + ".");
    };
    observer.newton = [this](const unsigned int number,
                             const NewtonStep  &step) {
      line(concat(step.is_picard ? "    Picard " : "    Newton ",
                  std::setw(2),
                  number,
                  ": residual ",
                  std::scientific,
                  std::setprecision(1),
                  step.residual,
                  ", correction ",
                  step.correction,
                  ", ",
                  std::setw(2),
                  step.iterations,
                  " iterations",
                  step.has_set_up ? ", new set-up" : "",
                  step.length != 1 ?
                    concat(", length ", std::setprecision(3), step.length) :
                    ""));
    };
    return observer;
  }


  void
  Log::answers(const CaseResult &result)
  {
    const CaseResult::Answers &answers = *result.answers;
    const unsigned int         d       = result.dimension;
    line(concat("  Solution:  rms displacement ",
                std::setprecision(7),
                answers.rms_displacement));
    for (std::size_t p = 0; p < answers.points.size(); ++p)
      line(concat("  Point:     at ",
                  to_text(answers.positions[p], d),
                  " displacement ",
                  precise(answers.points[p].displacement, d),
                  ", pressure ",
                  std::setprecision(7),
                  answers.points[p].pressure,
                  ", von Mises stress ",
                  answers.points[p].von_mises_stress()));
    for (const BoundaryResult &boundary : answers.boundaries)
      if (result.variation.empty())
        line(concat("  Boundary:  ",
                    boundary.name,
                    " has reaction ",
                    precise(boundary.reaction, d),
                    ", moment ",
                    d == 2 ? concat(std::setprecision(7), boundary.moment[2]) :
                             precise(boundary.moment, 3),
                    ", flux ",
                    std::setprecision(7),
                    boundary.flux));
    for (const MaterialResult &material : answers.materials)
      line("  Peaks:     " + peaks_text(material, d));
    for (const auto &[name, error] : answers.errors)
      line(concat("  Error:     ", name, " ", std::setprecision(4), error));

    std::vector<std::string> times;
    for (const auto &[phase, time] : result.seconds())
      times.push_back(
        concat(phase, " ", std::fixed, std::setprecision(3), time));
    line(concat("  Seconds:   ",
                join(times, ", "),
                "; peak memory ",
                std::lround(result.peak_memory_mb),
                " MB"));
  }
} // namespace Lamella::internal
