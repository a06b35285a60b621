# "cmake --build . --target test_programs" builds what ctest runs.
add_custom_target(test_programs)
add_dependencies(test_programs lamella)
if(TARGET lamella_debug_library)
  add_dependencies(test_programs lamella_debug_library)
endif()

set(mpirun ${DEAL_II_MPIEXEC} ${DEAL_II_MPIEXEC_NUMPROC_FLAG})

# Open MPI may run as root and on fewer cores than ranks, and stays on this machine.
set(test_environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none OMPI_MCA_oob_tcp_if_include=lo
  LAMELLA=${PROJECT_BINARY_DIR}/lamella LAMELLA_MPIEXEC=${DEAL_II_MPIEXEC} PYTHONDONTWRITEBYTECODE=1)

function(lamella_add_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  # Jobs that start and end at once must not share a session directory.
  string(MD5 own ${name})
  string(SUBSTRING ${own} 0 8 own)
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "${test_environment};OMPI_MCA_orte_tmpdir_base=/tmp/lamella-test-${own}" TIMEOUT 1500)
endfunction()

add_subdirectory(unit)
add_subdirectory(regression)
add_subdirectory(performance)
add_subdirectory(fuzz)

find_program(PYTEST NAMES pytest-3 pytest)
if(PYTEST)
  file(GLOB scripts CONFIGURE_DEPENDS program/test_*.py)
  foreach(script ${scripts})
    get_filename_component(name ${script} NAME_WE)
    lamella_add_test(program/${name} ${PYTEST} -q -p no:cacheprovider ${script})
  endforeach()
else()
  message(STATUS "pytest was not found, so the tests of the program are left out.")
endif()

add_subdirectory(checked)

lamella_add_test(package ${CMAKE_CURRENT_SOURCE_DIR}/package/check_installation ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR} ${CMAKE_BUILD_TYPE})
