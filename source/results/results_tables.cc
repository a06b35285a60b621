#include <lamella/parameters/files.h>
#include <lamella/results/results.h>
#include <lamella/results/table.h>

#include <set>

namespace Lamella::internal
{
  namespace
  {
    /** A reaction below this part of a case's greatest is left out of the log.
     */
    constexpr double negligible_reaction = 1e-6;

    void
    add_counts(const SolveReport &solve, Table &table)
    {
      table.add("subdomains", concat(solve.levels[0].patches));
      table.add("levels", concat(solve.levels.size()));
      table.add("iterations", concat(solve.convergence.iterations));
      table.add("residual", solve.convergence.residual);
      if (const auto &spectrum = solve.convergence.spectrum)
        {
          table.add("lambda_min", spectrum->first);
          table.add("lambda_max", spectrum->second);
          table.add("condition_number", spectrum->second / spectrum->first);
        }
      if (solve.error_vs_direct)
        table.add("error_vs_direct", *solve.error_vs_direct);
    }

    void
    add_errors_and_points(const CaseResult::Answers &answers,
                          const unsigned int         dimension,
                          Table                     &table)
    {
      table.add("rms_displacement", answers.rms_displacement);
      for (const auto &[name, error] : answers.errors)
        {
          table.add("error_" + name, error);
          table.add("rate_" + name, "");
          if (answers.rates.count(name) > 0)
            table.add("rate_" + name, answers.rates.at(name));
        }
      for (std::size_t p = 0; p < answers.points.size(); ++p)
        {
          const std::string name = concat("point_", p + 1);
          table.add(
            name + "_displacement", answers.points[p].displacement, dimension);
          table.add(name + "_pressure", answers.points[p].pressure);
          table.add(name + "_von_mises_stress",
                    answers.points[p].von_mises_stress());
        }
    }

    /** The components that a 2D body has: the zz entry, but no other with z. */
    void
    add_tensor(const std::string &name,
               const Triad       &A,
               const unsigned int dimension,
               Table             &table)
    {
      for (const auto &[i, j] :
           {std::pair(0, 0), {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}})
        if (i == j || j < 2 || dimension == 3)
          table.add(name + '_' + "xyz"[i] + "xyz"[j], A[i][j]);
    }

    void
    add_answers(const CaseResult::Answers &answers,
                const unsigned int         dimension,
                Table                     &table)
    {
      add_errors_and_points(answers, dimension, table);
      for (const BoundaryResult &boundary : answers.boundaries)
        {
          table.add("boundary_" + boundary.name + "_reaction_force",
                    boundary.reaction,
                    dimension);
          table.add("boundary_" + boundary.name + "_flux", boundary.flux);
        }
      for (const BoundaryResult &boundary : answers.boundaries)
        for (unsigned int k = dimension == 2 ? 2 : 0; k < 3; ++k)
          table.add("boundary_" + boundary.name + "_reaction_moment_" +
                      "xyz"[k],
                    boundary.moment[k]);
    }

    void
    add_materials(const CaseResult::Answers &answers,
                  const unsigned int         dimension,
                  Table                     &table)
    {
      for (const MaterialResult &material : answers.materials)
        {
          const std::string name = "material_" + material.name;
          if (material.strain_energy)
            table.add(name + "_strain_energy", *material.strain_energy);
          if (material.dissipation)
            table.add(name + "_dissipation", *material.dissipation);
          add_tensor(
            name + "_mean_stress", material.mean_stress, dimension, table);
          for (std::size_t k = 0; k < material.peaks.size(); ++k)
            table.add(name + "_peak_" + MaterialResult::peak_names[k],
                      material.peaks[k].value);
        }
    }

    void
    add_size(const CaseResult &result, Table &table)
    {
      table.add("cells", concat(result.size->cells));
      table.add("unknowns", concat(result.size->unknowns));
    }

    /** A row of the CSV file for the case, or for one @p step of it. */
    void
    add_case(const CaseResult       &result,
             const CaseResult::Step *step,
             Table                  &table)
    {
      const bool is_last = step == nullptr || (step == &result.steps->back() &&
                                               result.converged());
      const CaseResult::Answers *answers =
        result.answers && (!result.steps || result.converged()) ?
          &*result.answers :
          nullptr;
      if (!is_last)
        answers = &step->answers;

      table.start_row();
      for (const auto &[path, value] : result.variation)
        table.add(path, value);
      table.add("converged",
                result.converged() || step != nullptr ? "true" : "false");
      if (result.size)
        {
          add_size(result, table);
          table.add("volume", result.size->volume);
        }
      if (step != nullptr)
        {
          table.add("t", step->t);
          table.add("newton_iterations", concat(step->newton.size()));
          table.add("iterations", concat(step->iterations()));
          table.add("residual", step->newton.back().residual);
        }
      else if (result.solve)
        add_counts(*result.solve, table);
      if (answers != nullptr)
        add_answers(*answers, result.dimension, table);
      if (step != nullptr)
        for (const BoundaryResult &boundary : answers->boundaries)
          table.add("boundary_" + boundary.name + "_applied_force",
                    boundary.applied,
                    result.dimension);
      if (step != nullptr && is_last)
        add_counts(*result.solve, table);
      if (is_last)
        {
          for (const auto &[phase, time] : result.seconds())
            table.add("seconds_" + phase, time);
          table.add("peak_memory_mb", result.peak_memory_mb);
        }
      if (answers != nullptr)
        add_materials(*answers, result.dimension, table);
    }

    /** For each entry that a study varies, the length of the end that its
     * values have in common. */
    std::vector<std::size_t>
    common_ends(const Span<CaseResult> results)
    {
      std::vector<std::size_t> lengths;
      for (std::size_t k = 0; k < results[0].variation.size(); ++k)
        {
          const std::string &first = results[0].variation[k].second;
          auto               end   = first.rend();
          for (const CaseResult &other : results)
            {
              const std::string &text = other.variation[k].second;
              end =
                std::mismatch(first.rbegin(), end, text.rbegin(), text.rend())
                  .first;
            }
          lengths.push_back(end - first.rbegin());
        }
      return lengths;
    }

    /** Of a long value, the last of what tells it from the other cases'. */
    std::string
    brief_value(const std::string &value, const std::size_t common_end)
    {
      constexpr std::size_t longest = 25;
      if (value.size() <= longest + 3)
        return value.empty() ? "-" : value;
      const std::size_t last =
        std::clamp(value.size() - common_end + 5, longest, value.size());
      return (last > longest ? "..." : "") +
             to_utf8(value.substr(last - longest, longest)) +
             (last < value.size() ? "..." : "");
    }

    /** Start a row of the log with what the study varies, in short. See
     * common_ends() for the @p ends. */
    void
    start_brief_row(const CaseResult       &result,
                    const Span<std::size_t> ends,
                    Table                  &table)
    {
      table.start_row();
      for (std::size_t k = 0; k < result.variation.size(); ++k)
        {
          const auto &[path, value] = result.variation[k];
          const std::string entry   = path.substr(path.rfind('/') + 1);
          table.add(table.row_has(entry) ? path : entry,
                    brief_value(value, ends[k]));
        }
    }

    /** Call `visit(column, value, is_notable)` for the reactions of a case. A
     * moment is notable only where it is not that of a force. */
    template <typename Visit>
    void
    for_reactions(const CaseResult &result, const Visit &visit)
    {
      const double length =
        std::pow(result.size->volume, 1. / result.dimension);
      double least = 0;
      for (const BoundaryResult &b : result.answers->boundaries)
        least = std::max(
          {least, norm(b.reaction), norm(b.applied), norm(b.moment) / length});
      least *= negligible_reaction;
      for (const BoundaryResult &b : result.answers->boundaries)
        for (unsigned int k = 0; k < 3; ++k)
          {
            visit(concat("boundary_", b.name, "_reaction_force_", "xyz"[k]),
                  b.reaction[k],
                  std::abs(b.reaction[k]) > least);
            const Point direction = norm(b.reaction) > least ?
                                      b.reaction * (1 / norm(b.reaction)) :
                                      unit_vector(k);
            visit(concat("boundary_", b.name, "_reaction_moment_", "xyz"[k]),
                  b.moment[k],
                  std::abs(dot(b.moment, direction) * direction[k]) >
                    least * length);
          }
    }

    void
    add_line(const CaseResult::Answers &answers,
             const CaseResult::Line    &line,
             const unsigned int         i,
             const unsigned int         d,
             Table                     &table)
    {
      table.add("distance", norm(line.positions[i] - line.positions[0]));
      for (unsigned int k = 0; k < d; ++k)
        table.add(std::string(1, "xyz"[k]), line.positions[i][k]);
      if (!line.values[i])
        return;
      const FieldValues &f = *line.values[i];
      table.add("displacement", f.displacement, d);
      table.add("pressure", f.pressure);
      add_tensor("stress", f.stress, d, table);
      add_tensor("strain", f.strain, d, table);
      table.add("von_mises_stress", f.von_mises_stress());
      table.add("energy_density", f.energy);
      if (answers.is_finite_strain)
        table.add("J", f.volume_ratio);
      for (unsigned int k = 0; k < answers.n_fibre_stretches; ++k)
        table.add(concat("fibre_stretch_", k + 1), f.fibre_stretches[k]);
      if (answers.depends_on_flow)
        {
          table.add("viscosity", f.modulus);
          table.add("strain_rate", f.strain_rate);
        }
    }
  } // namespace


  // A case in steps has a row for each. One that has failed ends with a row
  // that says so.
  std::string
  results_as_csv(const std::vector<CaseResult> &results)
  {
    Table table;
    for (const CaseResult &result : results)
      {
        for (std::size_t s = 0; result.steps && s < result.steps->size(); ++s)
          add_case(result, &(*result.steps)[s], table);
        if (!result.steps || !result.converged())
          add_case(result, nullptr, table);
      }
    return table.as_csv();
  }


  std::string
  lines_as_csv(const std::vector<CaseResult> &results)
  {
    Table table;
    for (std::size_t c = 0; c < results.size(); ++c)
      {
        const CaseResult &result = results[c];
        const auto        add    = [&](const CaseResult::Answers &answers,
                             const double               t) {
          for (std::size_t l = 0; l < answers.lines.size(); ++l)
            for (unsigned int i = 0; i < answers.lines[l].positions.size(); ++i)
              {
                table.start_row();
                table.add("case", concat(c + 1));
                table.add("t", t);
                table.add("line", concat(l + 1));
                add_line(answers, answers.lines[l], i, result.dimension, table);
              }
        };
        if (result.steps)
          for (const CaseResult::Step &step : *result.steps)
            add(step.answers, step.t);
        else if (result.answers)
          add(*result.answers, 1);
      }
    return table.as_csv();
  }


  std::string
  results_as_table(const std::vector<CaseResult> &results)
  {
    const auto has_answers = [](const CaseResult &result) {
      return result.answers && result.converged();
    };
    const std::vector<std::size_t> ends = common_ends(results);
    std::set<std::string>          reactions;
    for (const CaseResult &result : results)
      if (has_answers(result) && result.answers->errors.empty())
        for_reactions(result,
                      [&](const std::string &column,
                          double /*value*/,
                          const bool is_notable) {
                        if (is_notable)
                          reactions.insert(column);
                      });

    Table solves(4), answers(6);
    for (const CaseResult &result : results)
      {
        start_brief_row(result, ends, solves);
        solves.add("converged", result.converged() ? "true" : "false");
        if (result.size)
          add_size(result, solves);
        if (result.solve)
          add_counts(*result.solve, solves);
        solves.add("seconds_total", result.total_seconds);

        start_brief_row(result, ends, answers);
        if (!has_answers(result))
          continue;
        add_errors_and_points(*result.answers, result.dimension, answers);
        for_reactions(result,
                      [&](const std::string &column,
                          const double       value,
                          bool /*is_notable*/) {
                        if (reactions.count(column) > 0)
                          answers.add(column, value);
                      });
        for (const MaterialResult &material : result.answers->materials)
          answers.add("material_" + material.name + "_peak_von_mises_stress",
                      material.peaks[1].value);
      }
    const std::size_t n_keys = results[0].variation.size();
    return solves.as_text(n_keys) + '\n' + answers.as_text(n_keys);
  }
} // namespace Lamella::internal
