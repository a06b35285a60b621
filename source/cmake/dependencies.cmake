# Finds deal.II and the libraries beside it, and defines lamella_setup_target().

find_package(deal.II QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "deal.II was not found. Install it (on Debian, libdeal.ii-dev; ./run does that), "
    "or pass -DDEAL_II_DIR=/where/it/is.")
endif()
if(DEAL_II_VERSION VERSION_LESS 9.4)
  message(FATAL_ERROR "deal.II ${DEAL_II_VERSION} in ${DEAL_II_PATH} is too old. Lamella needs 9.4 or later.")
endif()

set(missing_features "")
foreach(feature LAPACK METIS MPI MUPARSER P4EST TRILINOS UMFPACK ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    list(APPEND missing_features DEAL_II_WITH_${feature})
  endif()
endforeach()
if(missing_features)
  list(JOIN missing_features ", " missing_features)
  message(FATAL_ERROR "The deal.II in ${DEAL_II_PATH} was built without features that Lamella needs: "
    "${missing_features}.")
endif()

# The paths of deal.II's dependencies. From 9.5 they are properties of its targets, which name one another.
set(dependencies ${DEAL_II_LIBRARIES} ${DEAL_II_TARGET_RELEASE} ${DEAL_II_TARGET_DEBUG})
set(include_hints ${DEAL_II_INCLUDE_DIRS})
foreach(target ${DEAL_II_TARGET_RELEASE} ${DEAL_II_TARGET_DEBUG})
  if(TARGET ${target})
    get_target_property(linked ${target} INTERFACE_LINK_LIBRARIES)
    list(APPEND dependencies ${linked})
  endif()
endforeach()
foreach(target ${dependencies})
  if(TARGET ${target})
    get_target_property(linked ${target} INTERFACE_LINK_LIBRARIES)
    get_target_property(included ${target} INTERFACE_INCLUDE_DIRECTORIES)
    list(APPEND dependencies ${linked})
    list(APPEND include_hints ${included})
  endif()
endforeach()

# Ours come with those, so look beside them first.
set(library_hints "")
foreach(library ${dependencies})
  if(IS_ABSOLUTE "${library}")
    get_filename_component(directory "${library}" DIRECTORY)
    list(APPEND library_hints "${directory}")
  endif()
endforeach()
list(REMOVE_DUPLICATES library_hints)

function(lamella_find name header library package)
  find_path(${name}_INCLUDE_DIR ${header} HINTS ${include_hints} ${${name}_DIR}/include
    PATH_SUFFIXES suitesparse)
  find_library(${name}_LIBRARY ${library} HINTS ${library_hints} ${${name}_DIR}/lib)
  if(NOT ${name}_INCLUDE_DIR OR NOT ${name}_LIBRARY)
    message(FATAL_ERROR "${name} was not found (${header} and lib${library}). Install it (on Debian, "
      "${package}), or pass -D${name}_DIR=/where/it/is.")
  endif()
endfunction()

lamella_find(METIS metis.h metis libmetis-dev)
lamella_find(CHOLMOD cholmod.h cholmod libsuitesparse-dev)
lamella_find(UMFPACK umfpack.h umfpack libsuitesparse-dev)
lamella_find(MUMPS dmumps_c.h dmumps libmumps-dev)
lamella_find(MUPARSER muParser.h muparser libmuparser-dev)
lamella_find(ZLIB zlib.h z zlib1g-dev)
file(STRINGS ${MUMPS_INCLUDE_DIR}/dmumps_c.h mumps_version REGEX "define MUMPS_VERSION ")
string(REGEX MATCH "[0-9.]+" mumps_version "${mumps_version}")
if(mumps_version AND mumps_version VERSION_LESS 5.3)
  message(FATAL_ERROR "MUMPS ${mumps_version} is too old. Lamella needs 5.3 or later, for distributed right-hand sides.")
endif()

# Each of these adds a mesh format. Without it, such a file is refused with the package's name.
set(lamella_format_libraries "")
set(lamella_format_includes "")
set(lamella_format_definitions "")
macro(lamella_find_optional name header library)
  option(LAMELLA_WITH_${name} "Use ${name} if it is found" ON)
  find_path(LAMELLA_${name}_INCLUDE_DIR ${header} HINTS ${include_hints} ${${name}_DIR}/include
    PATH_SUFFIXES hdf5/openmpi hdf5/mpich hdf5/serial)
  find_library(LAMELLA_${name}_LIBRARY ${library} HINTS ${library_hints} ${${name}_DIR}/lib
    PATH_SUFFIXES hdf5/openmpi hdf5/mpich hdf5/serial)
  if(LAMELLA_WITH_${name} AND LAMELLA_${name}_INCLUDE_DIR AND LAMELLA_${name}_LIBRARY)
    list(APPEND lamella_format_libraries ${LAMELLA_${name}_LIBRARY})
    list(APPEND lamella_format_includes ${LAMELLA_${name}_INCLUDE_DIR})
    list(APPEND lamella_format_definitions LAMELLA_WITH_${name})
  endif()
endmacro()

lamella_find_optional(EXPAT expat.h expat)
lamella_find_optional(LZ4 lz4.h lz4)
lamella_find_optional(LZMA lzma.h lzma)
lamella_find_optional(HDF5 hdf5.h hdf5)
lamella_find_optional(NETCDF netcdf_mem.h netcdf)

# This one only makes VTU files quicker to write than zlib does.
lamella_find_optional(DEFLATE libdeflate.h deflate)

# The program runs faster with jemalloc, which can use huge pages. It is optional.
find_library(JEMALLOC_LIBRARY jemalloc)
if(NOT JEMALLOC_LIBRARY)
  set(JEMALLOC_LIBRARY "")
endif()

if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(lamella_flavor DEBUG)
else()
  set(lamella_flavor RELEASE)
endif()

# The flags of a target of ours. deal.II's come first, so that these win. A second argument replaces lamella_flavor.
function(lamella_setup_target target)
  if(ARGN)
    set(lamella_flavor ${ARGN})
  endif()
  deal_ii_setup_target(${target} ${lamella_flavor})
  set_target_properties(${target} PROPERTIES INTERFACE_COMPILE_OPTIONS "" INTERFACE_COMPILE_DEFINITIONS "")
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
  target_include_directories(${target} SYSTEM PRIVATE ${METIS_INCLUDE_DIR} ${CHOLMOD_INCLUDE_DIR} ${UMFPACK_INCLUDE_DIR}
    ${MUMPS_INCLUDE_DIR})
  target_compile_definitions(${target} PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wno-missing-braces
    $<$<BOOL:${LAMELLA_WARNINGS_AS_ERRORS}>:-Werror>
    $<$<CONFIG:Release>:-g0 -O3 -fno-unroll-loops -fno-semantic-interposition>)
endfunction()
