#include <lamella/app/runtime.h>

#include <gtest/gtest.h>

int
main(int argc, char **argv)
{
  testing::InitGoogleTest(&argc, argv);
  const Lamella::internal::Runtime runtime(argc, argv);
  Lamella::internal::Runtime::use_threads(0);
  return runtime.guard([]() { return RUN_ALL_TESTS(); });
}
