# The library, the readers, the physics and the solver are built again with assertions and the sanitizers.
# Their objects come before the plain libraries, which give the rest.
if(NOT TARGET unit_tests OR NOT PYTEST)
  return()
endif()
find_package(GTest CONFIG QUIET)


get_target_property(sources lamella_library SOURCES)
list(FILTER sources EXCLUDE REGEX TARGET_OBJECTS)
foreach(folder parameters formats physics solver)
  file(GLOB more CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/source/${folder}/*.cc)
  list(APPEND sources ${more})
endforeach()

set(sanitizers -fsanitize=address,undefined -fno-sanitize=vptr -fno-sanitize-recover=all)
add_library(checked_objects OBJECT EXCLUDE_FROM_ALL ${sources})
lamella_setup_target(checked_objects)
# clang-tidy would read each file again for each command that compiles it.
set_target_properties(checked_objects PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_include_directories(checked_objects SYSTEM PRIVATE ${MUPARSER_INCLUDE_DIR} ${ZLIB_INCLUDE_DIR} ${lamella_format_includes})
target_compile_definitions(checked_objects PRIVATE LAMELLA_ASSERTIONS _GLIBCXX_ASSERTIONS ${lamella_format_definitions})
target_compile_options(checked_objects PRIVATE -O1 -g1 -Wno-maybe-uninitialized ${sanitizers})

function(add_checked_program name)
  add_executable(${name} EXCLUDE_FROM_ALL $<TARGET_OBJECTS:checked_objects> ${ARGN})
  target_link_libraries(${name} lamella_application GTest::gtest)
  lamella_setup_target(${name})
  target_link_options(${name} PRIVATE ${sanitizers})
endfunction()

add_checked_program(checked_unit_tests $<TARGET_OBJECTS:unit_test_objects>)
add_checked_program(checked_lamella ${PROJECT_SOURCE_DIR}/source/app/main.cc)

set(scripts test_files_of_writers.py test_mesh_faults.py test_mesh_formats.py test_finite_strain.py test_non_newtonian.py)

# Open MPI leaks, and a stack trace for each allocation is slow.
set(checked ${CMAKE_COMMAND} -E env ${test_environment} ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0 LAMELLA_CASES=20)
add_custom_target(run_checked_tests USES_TERMINAL VERBATIM WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/tests/program
  COMMAND ${checked} $<TARGET_FILE:checked_unit_tests> --gtest_brief=1
  COMMAND ${checked} ${mpirun} 3 $<TARGET_FILE:checked_unit_tests> --gtest_brief=1 --gtest_filter=Parallel*
  COMMAND ${checked} LAMELLA=$<TARGET_FILE:checked_lamella> ${PYTEST} -q -p no:cacheprovider ${scripts})
