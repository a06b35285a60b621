#pragma once

#include <lamella/parameters/lookup.h>

namespace Lamella::internal
{
  /** The cases of a parameter file, in the syntax of deal.II's
   * MultipleParameterLoop. */
  class Study
  {
  public:
    static constexpr std::size_t most_cases = 2000;

    /** The full names of the entries that vary, and their values in one case.
     */
    using Variation = std::vector<std::pair<std::string, std::string>>;

    /** Of two assignments to one entry, the later counts. @p scratch tells
     * which entries there are. */
    Study(const std::vector<Assignment> &assignments, Declarations &scratch);

    std::size_t
    size() const
    {
      return n_cases;
    }

    /** Give the entries their values in one case. */
    void
    assign(std::size_t number, Declarations &declarations) const;

    Variation
    variation(std::size_t number) const;

    /** Likewise, for all entries that are set. */
    Variation
    values(std::size_t number) const;

    /** The meshes and tables that the entries name. */
    const std::vector<std::filesystem::path> &
    input_files() const
    {
      return files;
    }

    /** A file with all entries that runs the same cases from any directory. */
    std::string
    resolved_text(Declarations &scratch) const;

  private:
    struct Line
    {
      const std::string &
      value(const std::size_t number) const
      {
        return values[number / stride % values.size()];
      }

      Assignment               assignment;
      std::string              path;
      std::vector<std::string> values;

      /** Whether the values stand in double braces, and the cases from one to
       * the next. */
      bool        together = false;
      std::size_t stride   = 1;
    };

    void
    arrange();

    std::vector<Line>                  lines;
    std::vector<std::filesystem::path> files;
    std::size_t                        n_cases = 1;
  };
} // namespace Lamella::internal
