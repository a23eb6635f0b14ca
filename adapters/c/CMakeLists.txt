tenure_add_adapter(SHARED c.cc)
target_link_libraries(tenure_c PRIVATE tenure::tenure)
target_include_directories(tenure_c INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  target_link_options(tenure_c PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
endif()

# The paths are relative, so that an installation can be moved.
if(TENURE_INSTALL)
  file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX}/.)
  file(RELATIVE_PATH prefix_to_include ${CMAKE_INSTALL_PREFIX}/. ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  file(RELATIVE_PATH prefix_to_lib ${CMAKE_INSTALL_PREFIX}/. ${CMAKE_INSTALL_FULL_LIBDIR})
  configure_file(tenure-c.pc.in tenure-c.pc @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/tenure-c.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endif()
