# Installs the descriptions that pkg-config reads.

# The paths are relative, so that an installation can be moved.
function(tenure_install_description target name language)
  cmake_parse_arguments(PARSE_ARGV 3 arg "" "" "REQUIRES;CFLAGS;LIBS")
  list(JOIN arg_REQUIRES " " requires)
  list(JOIN arg_CFLAGS " " cflags)
  list(JOIN arg_LIBS " " libs)
  file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX}/.)
  file(RELATIVE_PATH prefix_to_include ${CMAKE_INSTALL_PREFIX}/. ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  file(RELATIVE_PATH prefix_to_lib ${CMAKE_INSTALL_PREFIX}/. ${CMAKE_INSTALL_FULL_LIBDIR})
  configure_file(cmake/library.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

# An installation has one kind of library, so what a static one needs is listed even without
# --static. The standard is left to the user, whose choice of a later one a flag here would undo.
function(tenure_describe_cache)
  get_target_property(links tenure INTERFACE_LINK_LIBRARIES)
  string(REGEX MATCHALL "absl::[a-z0-9_]+" requires "${links}")
  list(TRANSFORM requires REPLACE :: _)
  set(cflags "")
  set(libs ${CMAKE_THREAD_LIBS_INIT})
  get_target_property(type tenure TYPE)
  if(type STREQUAL SHARED_LIBRARY)
    list(APPEND cflags -DTENURE_SHARED)
  endif()
  if(CMAKE_SYSTEM_NAME STREQUAL Linux)
    list(APPEND libs -Wl,-z,nodelete)
  elseif(WIN32)
    list(APPEND libs -lsynchronization)
  endif()
  tenure_install_description(tenure tenure C++ REQUIRES ${requires} CFLAGS ${cflags} LIBS ${libs})
endfunction()

tenure_describe_cache()
if(TARGET tenure_c)
  tenure_install_description(tenure_c tenure-c C)
endif()
