cmake_minimum_required(VERSION 3.18)

if(NOT CMAKE_BUILD_TYPE AND CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, or Debug for deal.II's Debug library" FORCE)
endif()

project(Lamella VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Overlapping Schwarz solvers for almost incompressible elasticity and Stokes flow")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" lamella_is_top_level)
option(LAMELLA_TESTS "Build the tests" ${lamella_is_top_level})
option(LAMELLA_WARNINGS_AS_ERRORS "Stop at a compiler warning" OFF)

set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include(GNUInstallDirs)
include(source/cmake/dependencies.cmake)
add_subdirectory(source)
include(source/cmake/install.cmake)

if(LAMELLA_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
