# NAME.prm with NAME.output is a test, and so is each NAME.mpirun=N.output.
# deal_ii_pickup_tests() is not used, since it lets all numbers below 1e-6 match.

find_program(NUMDIFF numdiff)
if(NOT NUMDIFF)
  message(STATUS "numdiff was not found, so the regression tests are left out.")
  return()
endif()

add_executable(summarize EXCLUDE_FROM_ALL summarize.cc)
target_link_libraries(summarize lamella_application)
lamella_setup_target(summarize)
add_dependencies(test_programs summarize)

file(GLOB outputs CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.output)
foreach(output ${outputs})
  get_filename_component(name ${output} NAME_WE)
  get_filename_component(test ${output} NAME_WLE)
  set(launcher "")
  if(output MATCHES "mpirun=([0-9]+)")
    set(launcher ${mpirun} ${CMAKE_MATCH_1})
  endif()
  lamella_add_test(regression/${test} ${CMAKE_CURRENT_SOURCE_DIR}/compare ${CMAKE_CURRENT_SOURCE_DIR}/${output}
    ${launcher} $<TARGET_FILE:summarize> ${CMAKE_CURRENT_SOURCE_DIR}/${name}.prm)
endforeach()
