cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(adaptive_stokes LANGUAGES C CXX)

find_package(Lamella 0.1 REQUIRED)  # This finds deal.II too.

add_executable(adaptive_stokes adaptive_stokes.cc)
target_link_libraries(adaptive_stokes Lamella::lamella)
deal_ii_setup_target(adaptive_stokes)
