# Installs the headers, the libraries, the command, and the files that find_package and pkg-config read.

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/tenure)

# Each library has a file of its own, which the package loads only if its dependencies are there.
function(tenure_install_library target name)
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name} INSTALL_RPATH $ORIGIN
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
  install(TARGETS ${target} EXPORT ${name}-targets)
  install(EXPORT ${name}-targets NAMESPACE tenure:: DESTINATION ${package_dir})
endfunction()

install(DIRECTORY include/tenure TYPE INCLUDE)
tenure_install_library(tenure tenure)

if(TENURE_BUILD_AUDIT)
  tenure_install_library(tenure_audit audit)
  file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(tenure_cli PROPERTIES INSTALL_RPATH $ORIGIN/${bin_to_lib})
  install(TARGETS tenure_cli)
endif()

foreach(adapter IN LISTS TENURE_BUILT_ADAPTERS)
  tenure_install_library(tenure_${adapter} ${adapter})
endforeach()
if(TARGET tenure_c)
  set_target_properties(tenure_c PROPERTIES VERSION 1.0 SOVERSION 1)  # Its ABI is stable.
endif()

include(cmake/pkg-config.cmake)

write_basic_package_version_file(tenure-config-version.cmake COMPATIBILITY AnyNewerVersion)
configure_file(cmake/tenure-config.cmake.in tenure-config.cmake @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/tenure-config.cmake
  ${PROJECT_BINARY_DIR}/tenure-config-version.cmake DESTINATION ${package_dir})

# `cpack` in the build directory makes an archive, and `cpack -G DEB` a Debian package.
if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_CONTACT "The tenure project" CACHE STRING "The Debian package's maintainer")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  if(absl_FOUND)  # A fetched Abseil is part of the package.
    set(CPACK_DEBIAN_PACKAGE_DEPENDS libabsl-dev)
  endif()
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS  # For tenure::audit.
    "libarchive-dev, libfmt-dev, liblz4-dev, libsimdjson-dev, libzstd-dev, zlib1g-dev")
  include(CPack)
endif()
