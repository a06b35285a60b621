cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(new_variant LANGUAGES C CXX)

find_package(Lamella 0.1 REQUIRED)  # This finds deal.II too.

add_executable(new_variant new_variant.cc)
target_link_libraries(new_variant Lamella::lamella)
deal_ii_setup_target(new_variant)
