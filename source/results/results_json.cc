#include <lamella/results/json.h>
#include <lamella/results/results.h>

namespace Lamella::internal
{
  namespace
  {
    /** Raise it only for a change that old readers would misread, and keep
     * reading the old. */
    constexpr int format_version = 1;

    template <typename Number>
    Json
    number(const Number value)
    {
      return Json::number(static_cast<double>(value));
    }

    template <typename Items, typename Convert>
    Json
    array_of(const Items &items, const Convert &convert)
    {
      std::vector<Json> values;
      std::transform(
        items.begin(), items.end(), std::back_inserter(values), convert);
      return Json::array(values);
    }

    template <typename Map, typename Convert>
    Json
    object_of(const Map &map, const Convert &convert)
    {
      Json::Members members;
      for (const auto &[key, value] : map)
        members.emplace_back(key, convert(value));
      return Json::object(members);
    }

    Json
    vector(const Point &x, const unsigned int dimension)
    {
      return array_of(Span<double>(x.data(), dimension), Json::number);
    }

    Json
    tensor(const Triad &rows, const unsigned int dimension)
    {
      return array_of(Span<Point>(rows.data(), dimension),
                      [=](const Point &row) { return vector(row, dimension); });
    }

    void
    add_solve(const SolveReport &solve, Json::Members &run)
    {
      const Convergence &convergence = solve.convergence;
      run.insert(run.end(),
                 {{"subdomains", number(solve.levels[0].patches)},
                  {"levels", number(solve.levels.size())},
                  {"iterations", number(convergence.iterations)},
                  {"residual", number(convergence.residual)}});
      if (const auto &spectrum = convergence.spectrum)
        run.insert(
          run.end(),
          {{"lambda_min", number(spectrum->first)},
           {"lambda_max", number(spectrum->second)},
           {"condition_number", number(spectrum->second / spectrum->first)}});
      if (solve.error_vs_direct)
        run.emplace_back("error_vs_direct", number(*solve.error_vs_direct));
      run.insert(
        run.end(),
        {{"method", Json::text(solve.method)},
         {"choices", object_of(solve.choices, Json::text)},
         {"hierarchy",
          array_of(solve.levels,
                   [](const LevelStatistics &level) {
                     return Json::object(
                       {{"unknowns", number(level.unknowns)},
                        {"subdomains", number(level.patches)},
                        {"colors", number(level.colors)},
                        {"factorizations", number(level.factorizations)}});
                   })},
         {"communication",
          Json::object({{"messages", number(solve.messages_per_iteration)},
                        {"bytes", number(solve.bytes_per_iteration)}})},
         {"residual_history", array_of(convergence.history, Json::number)}});
    }

    Json
    material(const MaterialResult &m,
             const bool            is_finite_strain,
             const unsigned int    d)
    {
      Json::Members members = {{"name", Json::text(m.name)},
                               {"volume", number(m.volume)}},
                    peaks;
      if (is_finite_strain)
        members.emplace_back("deformed_volume", number(m.deformed_volume));
      if (m.strain_energy)
        members.emplace_back("strain_energy", number(*m.strain_energy));
      if (m.dissipation)
        members.emplace_back("dissipation", number(*m.dissipation));
      members.insert(members.end(),
                     {{"mean_stress", tensor(m.mean_stress, d)},
                      {"mean_strain", tensor(m.mean_strain, d)}});
      if (d == 2)
        members.insert(
          members.end(),
          {{"mean_out_of_plane_stress", number(m.mean_stress[2][2])},
           {"mean_out_of_plane_strain", number(m.mean_strain[2][2])}});
      for (std::size_t k = 0; k < m.peaks.size(); ++k)
        peaks.emplace_back(
          MaterialResult::peak_names[k],
          Json::object({{"value", number(m.peaks[k].value)},
                        {"position", vector(m.peaks[k].position, d)}}));
      members.emplace_back("peaks", Json::object(peaks));
      return Json::object(members);
    }

    void
    add_answers(const CaseResult::Answers &answers,
                const unsigned int         d,
                Json::Members             &run)
    {
      std::vector<Json> points;
      for (std::size_t p = 0; p < answers.points.size(); ++p)
        {
          const FieldValues &f     = answers.points[p];
          Json::Members      point = {
                 {"position", vector(answers.positions[p], d)},
                 {"displacement", vector(f.displacement, d)},
                 {"pressure", number(f.pressure)},
                 {"stress", tensor(f.stress, d)},
                 {"strain", tensor(f.strain, d)},
                 {"von_mises_stress", number(f.von_mises_stress())}};
          if (d == 2)
            point.insert(point.end(),
                         {{"out_of_plane_stress", number(f.stress[2][2])},
                          {"out_of_plane_strain", number(f.strain[2][2])}});
          if (answers.n_fibre_stretches > 0)
            point.emplace_back("fibre_stretch",
                               array_of(Span<double>(f.fibre_stretches.data(),
                                                     answers.n_fibre_stretches),
                                        Json::number));
          if (answers.is_finite_strain)
            point.insert(point.end(),
                         {{"stretches", vector(f.stretches(), 3)},
                          {"J", number(f.volume_ratio)}});
          if (answers.depends_on_flow)
            point.insert(point.end(),
                         {{"viscosity", number(f.modulus)},
                          {"strain_rate", number(f.strain_rate)}});
          points.push_back(Json::object(point));
        }
      run.insert(run.end(),
                 {{"rms_displacement", number(answers.rms_displacement)},
                  {"points", Json::array(points)},
                  {"boundaries",
                   array_of(answers.boundaries, [=](const BoundaryResult &b) {
                     return Json::object(
                       {{"name", Json::text(b.name)},
                        {"area", number(b.area)},
                        {"reaction_force", vector(b.reaction, d)},
                        {"reaction_moment",
                         d == 2 ? number(b.moment[2]) : vector(b.moment, 3)},
                        {"applied_force", vector(b.applied, d)},
                        {"flux", number(b.flux)}});
                   })}});
      run.emplace_back(
        "materials", array_of(answers.materials, [&](const MaterialResult &m) {
          return material(m, answers.is_finite_strain, d);
        }));
      if (!answers.errors.empty())
        run.insert(run.end(),
                   {{"errors", object_of(answers.errors, Json::number)},
                    {"rates", object_of(answers.rates, Json::number)}});
      if (!answers.solution_file.empty())
        run.emplace_back("solution_file", Json::text(answers.solution_file));
    }

    Json
    newton_step(const NewtonStep &step)
    {
      return Json::object(
        {{"method", Json::text(step.is_picard ? "Picard" : "Newton")},
         {"iterations", number(step.iterations)},
         {"set_up", Json::boolean(step.has_set_up)},
         {"length", number(step.length)},
         {"residual", number(step.residual)},
         {"correction", number(step.correction)}});
    }

    void
    add_steps(const CaseResult &result, Json::Members &run)
    {
      const auto one_step = [&](const CaseResult::Step &step) {
        Json::Members members = {
          {"t", number(step.t)},
          {"newton_iterations", number(step.newton.size())},
          {"iterations", number(step.iterations())},
          {"newton_history", array_of(step.newton, newton_step)}};
        add_answers(step.answers, result.dimension, members);
        return Json::object(members);
      };
      if (!result.series_file.empty())
        run.emplace_back("series_file", Json::text(result.series_file));
      if (!result.steps->empty())
        run.insert(
          run.end(),
          {{"t", number(result.steps->back().t)},
           {"newton_iterations", number(result.steps->back().newton.size())}});
      run.emplace_back("steps", array_of(*result.steps, one_step));
    }

    Json
    quasi_monotonicity(const QuasiMonotonicity &report, const unsigned int d)
    {
      Json::Members members;
      for (unsigned int a = 0; a < 2; ++a)
        {
          members.emplace_back(concat("assumption_", a + 1),
                               Json::boolean(!report.offending_vertex[a]));
          if (report.offending_vertex[a])
            members.emplace_back(concat("offending_vertex_", a + 1),
                                 vector(*report.offending_vertex[a], d));
        }
      return Json::object(members);
    }

    Json
    one_run(const CaseResult &result)
    {
      Json::Members run = {
        {"parameters", object_of(result.variation, Json::text)},
        {"converged", Json::boolean(result.converged())}};
      if (!result.error.empty())
        run.emplace_back("error", Json::text(result.error));
      run.emplace_back("notes", array_of(result.notes, Json::text));
      if (result.size)
        run.insert(run.end(),
                   {{"cells", number(result.size->cells)},
                    {"unknowns", number(result.size->unknowns)},
                    {"volume", number(result.size->volume)}});
      if (result.solve)
        add_solve(*result.solve, run);
      if (result.answers)
        add_answers(*result.answers, result.dimension, run);
      if (result.steps)
        add_steps(result, run);
      if (result.quasi_monotonicity)
        run.emplace_back(
          "quasi_monotone",
          quasi_monotonicity(*result.quasi_monotonicity, result.dimension));
      run.insert(run.end(),
                 {{"ranks", number(result.ranks)},
                  {"threads", number(result.threads)},
                  {"seconds", object_of(result.seconds(), Json::number)},
                  {"peak_memory_mb", number(result.peak_memory_mb)}});
      return Json::object(run);
    }
  } // namespace


  std::string
  results_as_json(const std::vector<CaseResult>  &results,
                  const std::vector<std::string> &files)
  {
    return Json::object({{"format_version", number(format_version)},
                         {"runs", array_of(results, one_run)},
                         {"files", array_of(files, Json::text)}})
             .str() +
           '\n';
  }
} // namespace Lamella::internal
