#include <lamella/results/results.h>

namespace Lamella::internal
{
  std::vector<std::pair<std::string, double>>
  CaseResult::seconds() const
  {
    return {{"mesh", mesh_seconds},
            {"assembly", assembly_seconds},
            {"setup", solve ? solve->setup_seconds : 0},
            {"solve", solve ? solve->solve_seconds : 0},
            {"output", output_seconds},
            {"total", total_seconds}};
  }


  void
  add_convergence_rates(std::vector<CaseResult> &results)
  {
    CaseResult &fine         = results.back();
    const auto  same_or_mesh = [](const auto &a, const auto &b) {
      return a == b || a.first.rfind("Mesh/", 0) == 0;
    };
    for (auto coarse = results.rbegin() + 1;
         fine.answers && fine.converged() && coarse != results.rend();
         ++coarse)
      if (coarse->answers && coarse->converged() &&
          coarse->size->cells < fine.size->cells &&
          std::equal(fine.variation.begin(),
                     fine.variation.end(),
                     coarse->variation.begin(),
                     same_or_mesh))
        {
          const double refinement =
            std::log(static_cast<double>(fine.size->cells) /
                     static_cast<double>(coarse->size->cells)) /
            fine.dimension;
          for (const auto &[name, error] : fine.answers->errors)
            fine.answers->rates[name] =
              std::log(coarse->answers->errors.at(name) / error) / refinement;
          return;
        }
  }
} // namespace Lamella::internal
