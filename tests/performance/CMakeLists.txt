# The benchmark's programs. They are built on request, by benchmark.py.

add_executable(roofline EXCLUDE_FROM_ALL roofline.cc)
target_link_libraries(roofline lamella_library)
lamella_setup_target(roofline)

add_executable(spaces EXCLUDE_FROM_ALL spaces.cc)
target_link_libraries(spaces ${JEMALLOC_LIBRARY} lamella_application)
lamella_setup_target(spaces)

if(NOT DEAL_II_WITH_PETSC)
  return()
endif()

add_executable(measure EXCLUDE_FROM_ALL measure.cc multigrid_peer.cc petsc_blocks.cc petsc_peer.cc frosch_peer.cc)
target_link_libraries(measure ${JEMALLOC_LIBRARY} lamella_application)
lamella_setup_target(measure)

option(LAMELLA_FROSCH "Add Trilinos's FROSch to the benchmark's peers" OFF)
if(LAMELLA_FROSCH)
  set_source_files_properties(frosch_peer.cc PROPERTIES COMPILE_DEFINITIONS LAMELLA_WITH_FROSCH
    COMPILE_OPTIONS "-O2;-Wno-maybe-uninitialized")
endif()
