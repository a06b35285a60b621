find_package(GTest CONFIG QUIET)
if(NOT TARGET GTest::gtest)
  message(STATUS "GoogleTest was not found, so the unit tests are left out.")
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(unit_test_objects OBJECT EXCLUDE_FROM_ALL ${sources})
target_link_libraries(unit_test_objects lamella_application GTest::gtest)
lamella_setup_target(unit_test_objects)
target_compile_options(unit_test_objects PRIVATE $<$<CONFIG:Release>:-O1>)

add_executable(unit_tests EXCLUDE_FROM_ALL $<TARGET_OBJECTS:unit_test_objects>)
target_link_libraries(unit_tests lamella_application GTest::gtest)
lamella_setup_target(unit_tests)
add_dependencies(test_programs unit_tests)

lamella_add_test(unit $<TARGET_FILE:unit_tests>)
foreach(set baseline avx2)
  lamella_add_test(unit/${set} ${CMAKE_COMMAND} -E env LAMELLA_SIMD=${set} $<TARGET_FILE:unit_tests> --gtest_filter=Kernels.*)
endforeach()
lamella_add_test(unit/library.mpirun=3 ${mpirun} 3 $<TARGET_FILE:unit_tests> --gtest_filter=Parallel*)

# The same tests, with the library built again with assertions and the sanitizers. Its objects come before the plain library's.
get_target_property(library_sources lamella_library SOURCES)
add_executable(checked_unit_tests EXCLUDE_FROM_ALL ${library_sources} $<TARGET_OBJECTS:unit_test_objects>)
target_link_libraries(checked_unit_tests lamella_application GTest::gtest)
lamella_setup_target(checked_unit_tests)
set(sanitizers -fsanitize=address,undefined -fno-sanitize=vptr -fno-sanitize-recover=all)
target_compile_definitions(checked_unit_tests PRIVATE LAMELLA_ASSERTIONS _GLIBCXX_ASSERTIONS)
target_compile_options(checked_unit_tests PRIVATE -O1 -g1 -Wno-maybe-uninitialized ${sanitizers})
target_link_options(checked_unit_tests PRIVATE ${sanitizers})

# Open MPI leaks, and a stack trace for each allocation is slow.
set(checked ${CMAKE_COMMAND} -E env ${test_environment} ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0 LAMELLA_CASES=20)
add_custom_target(run_checked_unit_tests USES_TERMINAL VERBATIM
  COMMAND ${checked} $<TARGET_FILE:checked_unit_tests> --gtest_brief=1
  COMMAND ${checked} ${mpirun} 3 $<TARGET_FILE:checked_unit_tests> --gtest_brief=1 --gtest_filter=Parallel*)
