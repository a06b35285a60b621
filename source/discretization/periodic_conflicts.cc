#include <lamella/base/exceptions.h>
#include <lamella/base/sort_unique.h>
#include <lamella/discretization/demands.h>

namespace Lamella::internal
{
  namespace
  {
    /** Displacements agree if they differ by less than this part of the largest
     * that is given. */
    constexpr double least_difference = 1e-4;

    /** Two places of one node, and how far their displacements differ. */
    struct Conflict
    {
      Point  x, image;
      double difference = 0;
    };

    /** The largest difference between how a node is held, and how the demands
     * at any one of its @p images would hold it. */
    Conflict
    find_conflict(const Problem            &problem,
                  const Span<Demand>        demands,
                  const std::vector<Point> &images,
                  const Point              &u)
    {
      Conflict conflict;
      for (std::size_t i = 0; i < images.size(); ++i)
        {
          std::vector<Demand> own;
          for (const Demand &demand : demands)
            if (are_one_image(problem, demand.x, images[i]))
              own.push_back(demand);
          const Support alone = resolve(problem, own);
          Point         misfit;
          for (unsigned int k = 0; k < alone.n; ++k)
            misfit[k] = dot(alone.directions[k], u) - alone.values[k];
          if (norm(misfit) > conflict.difference)
            conflict = {images[i], images[i == 0 ? 1 : 0], norm(misfit)};
        }
      return conflict;
    }

    /** The largest conflict for each list of conditions that have one. */
    using Conflicts = std::map<std::vector<unsigned int>, Conflict>;

    void
    keep_largest(Conflicts                       &conflicts,
                 const std::vector<unsigned int> &sections,
                 const Conflict                  &conflict)
    {
      if (Conflict &known = conflicts[sections];
          conflict.difference > known.difference)
        known = conflict;
    }

    /** Collective. */
    Conflicts
    find_conflicts(const Problem &problem, const std::vector<Span<Demand>> &all)
    {
      const Communicator &comm    = problem.communicator();
      double              largest = 0;
      Conflicts           own;
      comm.all_or_none([&]() {
        for (const Span<Demand> demands : all)
          {
            const Point u = resolve(problem, demands).displacement();
            largest       = std::max(largest, norm(u));
            const std::vector<Point> images = images_in(problem, demands);
            if (images.size() < 2)
              continue;
            std::vector<unsigned int> sections;
            for (const Demand &demand : demands)
              sections.push_back(demand.section);
            sort_unique(sections);
            keep_largest(
              own, sections, find_conflict(problem, demands, images, u));
          }
      });
      largest = comm.max(largest);

      Message message;
      for (const auto &[sections, conflict] : own)
        if (conflict.difference > least_difference * largest)
          {
            message.put_array(sections);
            message.put(conflict);
          }
      Conflicts conflicts;
      for (message = comm.all_gather(std::move(message)); !message.at_end();)
        {
          const auto sections = message.get_array<unsigned int>();
          keep_largest(conflicts, sections, message.get<Conflict>());
        }
      return conflicts;
    }
  } // namespace


  std::vector<std::string>
  periodic_conflicts(const Problem                   &problem,
                     const std::vector<Span<Demand>> &demands_by_node)
  {
    if (problem.seams.empty())
      return {};

    const std::vector<BoundarySection> &sections =
      problem.model.boundaries.sections;
    std::vector<std::string> notes;
    for (const auto &[numbers, conflict] :
         find_conflicts(problem, demands_by_node))
      {
        std::vector<std::string> names;
        for (const unsigned int k : numbers)
          names.push_back((sections[k].position ? "Point " : "Boundary ") +
                          quote(sections[k].label.text));
        const auto [low, high] = std::minmax(conflict.x, conflict.image);
        const std::string fault =
          concat("Periodic sides make ",
                 to_text(low, problem.system.dimension),
                 " and ",
                 to_text(high, problem.system.dimension),
                 " one node, but they get different displacements from ",
                 join(names, " and "),
                 ". ");
        const std::string cause =
          "The displacement repeats, so it can have no mean strain along a "
          "period.";

        // The sections "Point" come last.
        if (sections[numbers.front()].position)
          sections[numbers.back()].label.fail(
            fault + cause + " Give that node one Displacement.");
        notes.push_back(fault +
                        "The later section wins, and the values of one section "
                        "are averaged. " +
                        cause);
      }
    return notes;
  }
} // namespace Lamella::internal
