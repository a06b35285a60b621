# What "cmake --install" and "cpack" deliver.

include(CMakePackageConfigHelpers)

set(lamella_config_directory ${CMAKE_INSTALL_LIBDIR}/cmake/Lamella)

# All other headers are internal, and may change in any release.
foreach(header base/exceptions.h schwarz/operators.h schwarz/precondition_schwarz.h schwarz/variant.h)
  get_filename_component(folder ${header} DIRECTORY)
  install(FILES include/lamella/${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/lamella/${folder})
endforeach()

# ./run builds only the program, which does not need this library.
if(TARGET lamella_debug_library)
  install(CODE "
    execute_process(COMMAND \"${CMAKE_COMMAND}\" --build \"${PROJECT_BINARY_DIR}\" --target lamella_debug_library
      RESULT_VARIABLE status)
    if(NOT status EQUAL 0)
      message(FATAL_ERROR \"The library for Debug programs could not be built.\")
    endif()")
endif()

set_target_properties(lamella PROPERTIES INSTALL_RPATH_USE_LINK_PATH TRUE)
install(TARGETS lamella)
foreach(library lamella_library lamella_debug_library)
  if(TARGET ${library})
    install(TARGETS ${library} EXPORT LamellaTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  endif()
endforeach()
install(EXPORT LamellaTargets NAMESPACE Lamella:: DESTINATION ${lamella_config_directory})
install(DIRECTORY prm DESTINATION ${CMAKE_INSTALL_DATADIR}/lamella USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
install(DIRECTORY doc DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/lamella)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/lamella)

configure_package_config_file(source/cmake/LamellaConfig.cmake.in LamellaConfig.cmake
  INSTALL_DESTINATION ${lamella_config_directory})
write_basic_package_version_file(LamellaConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/LamellaConfig.cmake ${PROJECT_BINARY_DIR}/LamellaConfigVersion.cmake
  DESTINATION ${lamella_config_directory})

if(lamella_is_top_level)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_NAME lamella)
  set(CPACK_PACKAGE_CONTACT "The Lamella maintainers")
  set(CPACK_STRIP_FILES TRUE)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  # The program's libraries are found by dpkg-shlibdeps. These are for users of ours.
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS TRUE)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libdeal.ii-dev (>= ${DEAL_II_VERSION}), libmetis-dev, libmumps-dev, libsuitesparse-dev, libopenblas0")
  include(CPack)
endif()
