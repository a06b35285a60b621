#include <lamella/base/control_groups.h>
#include <lamella/base/text.h>

#include <algorithm>
#include <fstream>

namespace Lamella::internal
{
  namespace
  {
    using std::filesystem::path;

    /** A file's number, or the ratio of its two. "max" and -1 mean no limit. */
    double
    read_limit(const path &file)
    {
      std::ifstream in(file);
      double        limit = 0, unit = 0;
      if (!(in >> limit) || limit < 0)
        return HUGE_VAL;
      return in >> unit ? limit / unit : limit;
    }

    /** The directories of the groups that this process is in, from the top. A
     * container may show only the top, which is then its own group. */
    std::vector<path>
    own_groups(const path &root, const std::string &controller)
    {
      std::vector<path> groups;
      std::ifstream     list(root / "proc/self/cgroup");
      for (std::string line; std::getline(list, line);)
        {
          // "id:controllers:path", where version 2 names no controller.
          const std::size_t first = line.find(':') + 1,
                            last  = line.find(':', first);
          const std::vector<std::string> names =
            split(line.substr(first, last - first), ',');
          if (last == std::string::npos ||
              (!names.empty() &&
               std::count(names.begin(), names.end(), controller) == 0))
            continue;
          groups.push_back(root / "sys/fs/cgroup" /
                           (names.empty() ? "" : controller));
          for (const path &name : path(line.substr(last + 1)).relative_path())
            groups.push_back(groups.back() / name);
        }
      return groups;
    }

    template <typename Read>
    GroupLimit
    tightest(const std::vector<path> &groups, const Read &read)
    {
      GroupLimit limit;
      for (const path &group : groups)
        if (const double value = read(group); value < limit.value)
          limit = {value, group.string()};
      return limit;
    }
  } // namespace


  GroupLimit
  memory_limit(const path &root)
  {
    return tightest(own_groups(root, "memory"), [](const path &group) {
      return std::min(read_limit(group / "memory.max"),
                      read_limit(group / "memory.limit_in_bytes"));
    });
  }


  GroupLimit
  core_limit(const path &root)
  {
    return tightest(own_groups(root, "cpu"), [](const path &group) {
      const double period = read_limit(group / "cpu.cfs_period_us");
      return std::isfinite(period) ?
               read_limit(group / "cpu.cfs_quota_us") / period :
               read_limit(group / "cpu.max");
    });
  }
} // namespace Lamella::internal
