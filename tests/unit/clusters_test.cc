#include <lamella/base/control_groups.h>
#include <lamella/base/exceptions.h>
#include <lamella/base/parallel.h>

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <map>

using namespace Lamella::internal;

namespace
{
  /** The memory and the cores that a machine with these files allows. */
  std::pair<double, double>
  limits_with(const std::map<std::string, std::string> &files)
  {
    const std::filesystem::path root =
      testing::TempDir() + "lamella-cgroup-" + std::to_string(getpid());
    for (const auto &[name, contents] : files)
      {
        create_directories((root / name).parent_path());
        std::ofstream(root / name) << contents;
      }
    const std::pair limits(memory_limit(root).value, core_limit(root).value);
    remove_all(root);
    return limits;
  }
} // namespace


TEST(ControlGroups, TheTightestOfNestedGroupsCounts)
{
  EXPECT_EQ(
    limits_with({{"proc/self/cgroup", "0::/slurm/job/step\n"},
                 {"sys/fs/cgroup/slurm/memory.max", "9000\n"},
                 {"sys/fs/cgroup/slurm/cpu.max", "300000 100000\n"},
                 {"sys/fs/cgroup/slurm/other/memory.max", "1\n"},
                 {"sys/fs/cgroup/slurm/job/memory.max", "4000\n"},
                 {"sys/fs/cgroup/slurm/job/step/memory.max", "max\n"},
                 {"sys/fs/cgroup/slurm/job/step/cpu.max", "max 100000\n"}}),
    std::pair(4000., 3.));
}


TEST(ControlGroups, VersionOneHasATreeForEachController)
{
  EXPECT_EQ(
    limits_with(
      {{"proc/self/cgroup", "5:cpuset:/b\n4:memory:/a\n3:cpu,cpuacct:/b\n"},
       {"sys/fs/cgroup/memory/a/memory.limit_in_bytes", "5000\n"},
       {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n"},
       {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n"},
       {"sys/fs/cgroup/cpu/b/cpu.cfs_quota_us", "150000\n"},
       {"sys/fs/cgroup/cpu/b/cpu.cfs_period_us", "100000\n"}}),
    std::pair(5000., 1.5));
  EXPECT_EQ(limits_with({{"proc/self/cgroup", "0::/\n"}}),
            std::pair(HUGE_VAL, HUGE_VAL));
}


TEST(Threads, ALoopThrowsItsFirstError)
{
  try
    {
      parallel_for(10000, 1, [](const std::size_t i) {
        if (i >= 4000)
          throw Lamella::InputError(std::to_string(i));
      });
      FAIL();
    }
  catch (const Lamella::InputError &error)
    {
      EXPECT_STREQ(error.what(), "4000");
    }
}
