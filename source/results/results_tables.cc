#include <lamella/parameters/files.h>
#include <lamella/results/results.h>

#include <boost/algorithm/string/replace.hpp>

#include <iomanip>

namespace Lamella::internal
{
  namespace
  {
    /** The results of all cases, with a column for everything that any of them
     * has. */
    class Table
    {
    public:
      /** With @p brief, only the main columns, and numbers to four digits. */
      Table(const std::vector<CaseResult> &results, const bool brief)
        : brief(brief)
      {
        for (const CaseResult &result : results)
          {
            // A case in steps has a row for each. One that has failed ends with
            // a row that says so.
            const bool has_steps = result.steps && !brief;
            for (std::size_t s = 0; has_steps && s < result.steps->size(); ++s)
              add_case(result, &(*result.steps)[s]);
            if (!has_steps || !result.converged())
              add_case(result, nullptr);
          }
      }

      /** The heading, and then the rows. */
      std::vector<std::vector<std::string>>
      cells() const
      {
        std::vector<std::vector<std::string>> lines = {columns};
        for (std::map<std::string, std::string> row : rows)
          {
            lines.emplace_back();
            for (const std::string &column : columns)
              lines.back().push_back(row[column]);
          }
        return lines;
      }

    private:
      void
      add_text(const std::string &column, const std::string &text)
      {
        if (std::find(columns.begin(), columns.end(), column) == columns.end())
          columns.push_back(column);
        rows.back()[column] = text;
      }

      void
      add(const std::string &column,
          const double       value,
          const bool         is_main = false)
      {
        if (is_main || !brief)
          add_text(column,
                   brief ? concat(std::setprecision(
                                    value >= 1e4 && value < 1e6 ? 6 : 4),
                                  value) :
                           exact_text(value));
      }

      void
      add_vector(const std::string &column,
                 const Point       &value,
                 const unsigned int dimension,
                 const bool         is_main = false)
      {
        for (unsigned int k = 0; k < dimension; ++k)
          add(column + '_' + "xyz"[k], value[k], is_main);
      }

      void
      add_solve(const SolveReport &solve)
      {
        add_text("subdomains", concat(solve.levels[0].patches));
        add_text("levels", concat(solve.levels.size()));
        add_text("iterations", concat(solve.convergence.iterations));
        add("residual", solve.convergence.residual, true);
        if (const auto &spectrum = solve.convergence.spectrum)
          {
            add("lambda_min", spectrum->first, true);
            add("lambda_max", spectrum->second, true);
            add("condition_number", spectrum->second / spectrum->first, true);
          }
        if (solve.error_vs_direct)
          add("error_vs_direct", *solve.error_vs_direct, true);
      }

      void
      add_answers(const CaseResult::Answers &answers,
                  const unsigned int         dimension)
      {
        add("rms_displacement", answers.rms_displacement);
        for (const auto &[name, error] : answers.errors)
          {
            add("error_" + name, error, true);
            add_text("rate_" + name, "");
            if (answers.rates.count(name) > 0)
              add("rate_" + name, answers.rates.at(name), true);
          }
        for (std::size_t p = 0; p < answers.points.size(); ++p)
          {
            const std::string name = concat("point_", p + 1);
            add_vector(name + "_displacement",
                       answers.points[p].displacement,
                       dimension,
                       p == 0);
            add(name + "_pressure", answers.points[p].pressure);
            add(name + "_von_mises_stress",
                answers.points[p].von_mises_stress());
          }
        for (const BoundaryResult &boundary : answers.boundaries)
          {
            add_vector("boundary_" + boundary.name + "_reaction_force",
                       boundary.reaction,
                       dimension);
            add("boundary_" + boundary.name + "_flux", boundary.flux);
          }
        for (const BoundaryResult &boundary : answers.boundaries)
          for (unsigned int k = dimension == 2 ? 2 : 0; k < 3; ++k)
            add("boundary_" + boundary.name + "_reaction_moment_" + "xyz"[k],
                boundary.moment[k]);
      }

      void
      add_step(const CaseResult &result, const CaseResult::Step &step)
      {
        add("t", step.t);
        add_text("newton_iterations", concat(step.newton.size()));
        add_text("iterations", concat(step.iterations()));
        add("residual", step.newton.back().residual);
        add_answers(&step == &result.steps->back() ? *result.answers :
                                                     step.answers,
                    result.dimension);
        for (const BoundaryResult &boundary : step.answers.boundaries)
          add_vector("boundary_" + boundary.name + "_applied_force",
                     boundary.applied,
                     result.dimension);
      }

      /** A row for the case, or for one @p step of it. */
      void
      add_case(const CaseResult &result, const CaseResult::Step *step)
      {
        rows.emplace_back();
        for (const auto &[path, value] : result.variation)
          add_text(
            brief && rows.back().count(path.substr(path.rfind('/') + 1)) == 0 ?
              path.substr(path.rfind('/') + 1) :
              path,
            brief && value.size() > 28 ?
              "..." + to_utf8(value.substr(value.size() - 25)) :
              value);
        add_text("converged",
                 result.converged() || step != nullptr ? "true" : "false");
        if (result.size)
          {
            add_text("cells", concat(result.size->cells));
            add_text("unknowns", concat(result.size->unknowns));
            add("volume", result.size->volume);
          }
        if (step != nullptr)
          add_step(result, *step);
        if (step != nullptr &&
            (step != &result.steps->back() || !result.converged()))
          return;
        if (result.solve)
          add_solve(*result.solve);
        if (result.answers && (!result.steps || result.converged()))
          add_answers(*result.answers, result.dimension);
        for (const auto &[phase, time] : result.seconds())
          add("seconds_" + phase, time, phase == "total");
        add("peak_memory_mb", result.peak_memory_mb);
      }

      bool                                            brief;
      std::vector<std::string>                        columns;
      std::vector<std::map<std::string, std::string>> rows;
    };

    /** An apostrophe keeps a spreadsheet from running text as a formula. */
    std::string
    csv_field(std::string text)
    {
      if (!text.empty() &&
          std::string_view("=+-@\t\r").find(text[0]) !=
            std::string_view::npos &&
          !to_number(text))
        text.insert(0, "'");
      if (text.find_first_of(",;\"\r\n") == std::string::npos)
        return text;
      return '"' + boost::replace_all_copy(text, "\"", "\"\"") + '"';
    }
  } // namespace


  std::string
  results_as_csv(const std::vector<CaseResult> &results)
  {
    std::string text;
    for (std::vector<std::string> &line : Table(results, false).cells())
      {
        std::transform(line.begin(), line.end(), line.begin(), csv_field);
        text += join(line, ",") + '\n';
      }
    return text;
  }


  std::string
  results_as_table(const std::vector<CaseResult> &results)
  {
    const std::vector<std::vector<std::string>> lines =
      Table(results, true).cells();
    std::vector<std::size_t> widths(lines[0].size());
    for (const std::vector<std::string> &line : lines)
      for (std::size_t i = 0; i < line.size(); ++i)
        widths[i] = std::max(widths[i], line[i].size());

    std::ostringstream out;
    for (const std::vector<std::string> &line : lines)
      for (std::size_t i = 0; i < line.size(); ++i)
        out << std::setw(static_cast<int>(widths[i]))
            << (line[i].empty() ? "-" : line[i])
            << (i + 1 < line.size() ? "  " : "\n");
    return out.str();
  }
} // namespace Lamella::internal
