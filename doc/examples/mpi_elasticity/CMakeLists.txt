cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(mpi_elasticity LANGUAGES C CXX)

find_package(Lamella 0.1 REQUIRED)  # This finds deal.II too.

add_executable(mpi_elasticity mpi_elasticity.cc)
target_link_libraries(mpi_elasticity Lamella::lamella)
deal_ii_setup_target(mpi_elasticity)
