# The inner loops, once for each instruction set. kernels.cc picks at run time.
set(instruction_sets baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND instruction_sets avx2 avx512)
  # Whatever flags the user adds, each build has the kernels that its name says.
  set(baseline_flags -mno-avx2)
endif()
# Every processor with AVX2 also converts half precision.
set(avx2_flags -mavx2 -mfma -mf16c)
set(avx512_flags -mavx512f -mfma -mf16c)
file(GLOB simd_sources CONFIGURE_DEPENDS linear_algebra/simd_*.cc)
foreach(set ${instruction_sets})
  add_library(lamella_kernels_${set} OBJECT ${simd_sources})
  lamella_setup_target(lamella_kernels_${set})
  target_compile_definitions(lamella_kernels_${set} PRIVATE LAMELLA_INSTRUCTION_SET=${set})
  target_compile_options(lamella_kernels_${set} PRIVATE ${${set}_flags} -ffp-contract=fast -fno-stack-protector)
  list(APPEND kernel_objects $<TARGET_OBJECTS:lamella_kernels_${set}>)
endforeach()

# The library that other programs link.
file(GLOB library_sources CONFIGURE_DEPENDS base/*.cc linear_algebra/*.cc patches/*.cc coarse/*.cc schwarz/*.cc library/*.cc)
list(REMOVE_ITEM library_sources ${simd_sources})
add_library(lamella_library STATIC ${library_sources} ${kernel_objects})
add_library(Lamella::lamella ALIAS lamella_library)
string(TOLOWER ${lamella_flavor} export_name)
set_target_properties(lamella_library PROPERTIES OUTPUT_NAME lamella EXPORT_NAME ${export_name})
# METIS comes first: Scotch, which MUMPS brings, has functions of the same names.
set(library_dependencies ${METIS_LIBRARY} ${CHOLMOD_LIBRARY} ${UMFPACK_LIBRARY} ${MUMPS_LIBRARY} ${CMAKE_DL_LIBS})
target_link_libraries(lamella_library ${library_dependencies})
lamella_setup_target(lamella_library)
if(lamella_is_top_level AND lamella_flavor STREQUAL "RELEASE" AND DEAL_II_BUILD_TYPE MATCHES "Debug")
  include(cmake/debug_library.cmake)
endif()

# The rest of the program, which the tests link too.
file(GLOB application_sources CONFIGURE_DEPENDS parameters/*.cc mesh/*.cc formats/*.cc physics/*.cc
  discretization/*.cc solver/*.cc results/*.cc app/*.cc)
list(REMOVE_ITEM application_sources ${CMAKE_CURRENT_SOURCE_DIR}/app/main.cc)
add_library(lamella_application STATIC ${application_sources})
target_link_libraries(lamella_application lamella_library ${MUPARSER_LIBRARY} ${ZLIB_LIBRARY} ${lamella_format_libraries})
target_include_directories(lamella_application SYSTEM PRIVATE ${MUPARSER_INCLUDE_DIR} ${ZLIB_INCLUDE_DIR} ${lamella_format_includes})
lamella_setup_target(lamella_application)

# Nothing refers to a boundary condition, so the linker would drop it from an archive.
file(GLOB boundary_sources CONFIGURE_DEPENDS boundaries/*.cc)
add_library(lamella_boundaries OBJECT ${boundary_sources})
lamella_setup_target(lamella_boundaries)
target_sources(lamella_application INTERFACE $<TARGET_OBJECTS:lamella_boundaries>)
add_dependencies(lamella_application lamella_boundaries)

set_source_files_properties(formats/exodus_reader.cc formats/med_reader.cc formats/vtu_encoding.cc formats/vtu_reader.cc
  results/compression.cc PROPERTIES COMPILE_DEFINITIONS "${lamella_format_definitions}")
set_source_files_properties(app/command_line.cc PROPERTIES COMPILE_DEFINITIONS LAMELLA_VERSION="${PROJECT_VERSION}")

add_executable(lamella app/main.cc)
target_link_libraries(lamella ${JEMALLOC_LIBRARY} lamella_application)
lamella_setup_target(lamella)
set_target_properties(lamella PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
